format: 1
description: One steering case and one warning case, to see that the bench and the ECU work
protocols: ivista-lane
cases: [ldp-left, ldw-right]
