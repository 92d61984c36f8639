"""Hook specifications, the registry and the conformance checks."""
