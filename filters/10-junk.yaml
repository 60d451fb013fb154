# Files run in the order of their names, and filters in the order of their file.
# After an edit: mailweir filter test, then mailweir refilter to see what it would change.
filters:
  - name: marked as spam
    description: SpamAssassin or Rspamd, in front of Mailweir, has judged it spam.
    when: header("X-Spam-Flag") is "yes" or header("X-Spam") is "yes"
    actions:
      - tag: spam
      - set_priority: -100
      - folder: Junk
      - stop
    tests:
      - { headers: { X-Spam-Flag: 'YES' }, match: true, tags: [spam], priority: -100 }
      - { headers: { X-Spam: 'Yes' }, match: true, folder: Junk }
      - { headers: { X-Spam-Flag: 'NO' }, match: false }
