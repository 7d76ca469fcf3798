"""What lives in Redis: rendered views, leases, solve jobs and the inbound event stream."""
