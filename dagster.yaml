# For the temporary instance that `dg dev` makes in this folder when DAGSTER_HOME is not set.
telemetry:
  enabled: false
nux:
  enabled: false
