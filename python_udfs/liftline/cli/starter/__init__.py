"""`liftline init`: a small dbt project that builds as it stands."""
