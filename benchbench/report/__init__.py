"""From rows to summaries, tables, figures and pages."""
