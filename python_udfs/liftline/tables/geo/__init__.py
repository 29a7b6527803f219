"""Internal. The geo tables: experiments are read in `experiments`, markets chosen in `designs`."""
