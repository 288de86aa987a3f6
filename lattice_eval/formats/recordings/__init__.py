"""Files that each hold one whole recording, cut into cues: subtitles, and what recognisers write."""
