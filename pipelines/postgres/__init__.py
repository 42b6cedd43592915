"""The connection, the run lock, migrations, partitions and binary COPY."""
