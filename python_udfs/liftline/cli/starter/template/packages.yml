# vendor/liftline is the dbt package that matches the installed `liftline` command. After
# upgrading the command, delete that folder and run `liftline init .` here.
packages:
  - local: vendor/liftline
