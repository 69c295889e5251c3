format: 1
description: Every case of the protocols in `all`, with the runs that cannot change the points too
protocols: all
every_run: true
