"""One file a format, and the detection that chooses between them. Readers return drafts."""
