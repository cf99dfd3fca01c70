"""Beam searches, which build schedules from left to right and keep only the most promising beginnings."""
