"""What tests share: drawn maps, servers, browsers and the command line."""
