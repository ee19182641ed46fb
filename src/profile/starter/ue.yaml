version: 1

iut:
  role: ue
  # name: Desk phone                 # for the reports
  # version: "2.1"
  # mwi: subscription                # or unsolicited, or both: a desk phone may take a NOTIFY without subscribing
  # transport: udp                   # udp, tcp or tls
  # events: rfc3265                  # or rfc6665

# The tester is the phone's registrar and outbound proxy.
tester:
  # address: 192.0.2.7:5060          # for a phone on another machine; by default a free loopback port
  # challenge: { algorithm: MD5 }    # needs the password below

users:
  # served: [{ uri: "sip:user1@home1.net", password: { env: MWI_PASSWORD } }]
  # account: sip:mailbox@home1.net   # the public service identity of its account

# With `manual` the operator is asked. For a softphone, put these in their place; the program gets
# MWI_USER, MWI_PROXY, MWI_ACCOUNT and MWI_WORKDIR in its environment.
#   start: { spawn: [./phone.sh] }
#   logoff: { signal: TERM }
#   indication: { output: '(?P<class>\w+)-Message: (?P<new>\d+)/(?P<old>\d+)' }
actions:
  start: { manual: {} }
  logoff: { manual: {} }
  indication: { manual: {} }

# What the phone can subscribe to. An item left out counts as supported.
pics:
  # 1.2/1: false                     # the public service identity of its account
  # 1.2/2: false                     # its public user identity

# The defaults are shown.
pixit:
  # start_timeout: 30s               # from being switched on to its SUBSCRIBE
  # short_grant: 10s                 # the expiry granted to provoke a refresh
  # retry_timeout: 90s               # how long a new subscription may take

# For the formal report.
report:
  # lab: Example Test Lab
  # operator: Shift A
  # client: Example Networks
  # number: TR-001
