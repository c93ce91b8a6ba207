"""HiGHS as a backend. No code outside this folder imports it, or names its options."""
