"""Running a job on segments: in batches, on workers or a cluster, with a journal."""
