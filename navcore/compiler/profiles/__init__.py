"""Tags into access, speed and preference. The TOML files beside this one are the profiles."""
