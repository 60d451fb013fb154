filters:
  - name: urgent
    when: >-
      (header("X-Priority") =~ "^[12]" or header("Importance") is "high")
      and not condition("automated")
    actions:
      - add_priority: 10
      - status: [flagged]
    tests:
      - { headers: { X-Priority: 1 (Highest) }, match: true, priority: 10, status: [flagged] }
      - { headers: { Importance: high, Precedence: bulk }, match: false }
