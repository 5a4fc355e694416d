"""How any job runs: settings, forecast, tasks, progress, resuming."""
