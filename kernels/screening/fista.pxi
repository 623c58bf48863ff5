# FISTA's epoch.
