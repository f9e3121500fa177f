"""What is attached to the routers: transfers over TCP, users' nodes, and captures."""
