"""The dispatch before any attack: at least cost, secure against outages, and with devices."""
