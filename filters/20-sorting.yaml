filters:
  - name: mailing list
    description: Tags each list by the first label of its List-Id.
    when: header("List-Id") contains "."
    actions:
      - tag: 'lists->{{ regex.extract(header("List-Id"), "([\w-]+)\.[\w.-]+>?$")[0].groups[0] }}'
    tests:
      - { headers: { List-Id: Announcements <announce.example.org> }, tags: [lists->announce] }
      - { headers: { Subject: Hello }, match: false }

  # No actions: a condition for other filters to use.
  - name: automated
    when: header("Auto-Submitted") =~ "(?i)^auto" or header("Precedence") =~ "(?i)^(bulk|junk)"
    tests:
      - { headers: { Auto-Submitted: auto-generated }, match: true }
      - { headers: { Auto-Submitted: 'no' }, match: false }

  - name: notifications
    when: condition("automated") and header("List-Id") is ""
    actions:
      - tag: notifications
      - add_priority: -10
    tests:
      - { headers: { Precedence: bulk }, match: true, tags: [notifications], priority: -10 }
      - { headers: { Precedence: bulk, List-Id: <news.example.org> }, match: false }

  - name: bounces
    when: header("Content-Type") contains "delivery-status" or from =~ "(?i)^mailer-daemon@"
    actions:
      - tag: bounces
    tests:
      - { headers: { From: MAILER-DAEMON@mx.example.org }, match: true, tags: [bounces] }
      - { headers: { From: mailer@example.org }, match: false }

  - name: invoices
    when: subject =~ "(?i)\b(invoice|receipt)s?\b"
    actions:
      - tag: money->invoices
    tests:
      - { headers: { Subject: Your invoice for March }, match: true, tags: [money->invoices] }
      - { headers: { Subject: Receiptless returns }, match: false }
