"""The console, the platform display and reports. The pages themselves are in `static`."""
