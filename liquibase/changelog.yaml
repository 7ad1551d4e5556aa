databaseChangeLog:
  - include:
      file: 001-core.sql
      relativeToChangelogFile: true
  - include:
      file: 002-standing.sql
      relativeToChangelogFile: true
  - include:
      file: 003-people.sql
      relativeToChangelogFile: true
  - include:
      file: 004-traffic.sql
      relativeToChangelogFile: true
