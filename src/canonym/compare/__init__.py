"""`diff`: where sources differ in meaning."""
