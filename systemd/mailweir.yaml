# A start for /etc/mailweir/mailweir.yaml. docs/configuration.md describes every key.
database: /var/lib/mailweir/mail.db
filters: /etc/mailweir/filters

listen:
  - { protocol: lmtp, port: 2424 }
  - { protocol: smtp, port: 2525 }

http: { port: 9424 }

# Without this, mail is only stored.
# deliver:
#   maildir: /var/vmail/{domain}/{user}
