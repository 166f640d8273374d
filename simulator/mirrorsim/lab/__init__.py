"""The service's learner, run in process with no database and no HTTP."""
