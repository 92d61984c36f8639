"""From arguments to rows and reports: config, plan, store, execute; `api` is the way in."""
