format: 1
description: Every case of every protocol, with the runs that cannot change the points too
protocols: all
every_run: true
