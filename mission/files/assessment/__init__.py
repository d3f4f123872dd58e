"""Risk assessments as YAML and as workbooks."""
