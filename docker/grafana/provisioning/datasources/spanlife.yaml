apiVersion: 1
datasources:
  - name: Spanlife
    uid: spanlife
    type: postgres
    url: database:5432
    user: spanlife_reader
    isDefault: true
    secureJsonData:
      # Without braces, since Grafana would then expand a $ in the password too.
      password: $SPANLIFE_READER_PASSWORD
    jsonData:
      database: spanlife
      sslmode: disable  # the network is the compose file's own
      postgresVersion: 1500
