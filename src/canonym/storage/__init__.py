"""Where bytes come from: disk, zips, HTTP servers and buckets."""
