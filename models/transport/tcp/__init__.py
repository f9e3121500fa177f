"""The Transmission Control Protocol (RFC 9293). It knows nothing of hosts or routers."""
