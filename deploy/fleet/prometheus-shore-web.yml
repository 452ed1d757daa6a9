# Only holders of a certificate from the fleet's own authority may write or read.
tls_server_config:
  cert_file: shore.pem
  key_file: shore.key
  client_ca_file: ca.pem
  client_auth_type: RequireAndVerifyClientCert
