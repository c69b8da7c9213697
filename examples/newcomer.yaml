# Made-up programs for docs/tutorial.md. No schedule can slow "stream" as much as the others, so under ACFS its
# amp_vruntime runs away. Then "early" ends, and "newcomer" takes its place.
platform: quickia
apps:
  - { name: early, sf: 4, seconds: 48, restart: never }
  - { name: compile, sf: 3, seconds: 60, restart: never }
  - { name: render, sf: 2, seconds: 60, restart: never }
  - { name: stream, sf: 1.1, seconds: 68, restart: never }
  - { name: newcomer, sf: 4, seconds: 5, restart: never, arrivalSeconds: 61 }
