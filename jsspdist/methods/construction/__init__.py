"""Construction methods: each builds its schedules from empty machines, rather than by editing a schedule."""
