"""Neural models: loading them, and running them on texts. torch is imported on first use."""
