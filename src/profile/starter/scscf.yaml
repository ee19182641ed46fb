version: 1

iut:
  role: scscf
  address: "ADDRESS"
  # name: Core                       # for the reports
  # version: "7.0"
  # transport: udp                   # udp, tcp or tls
  # tls: { ca: ca.pem, server_name: scscf.home1.net }

# The tester is the P-CSCF on one side and the AS on the other.
tester:
  as_address: 127.0.0.1:5070         # where the filter criterion sends the SUBSCRIBE; an address of this machine
  # address: 0.0.0.0:5062            # the P-CSCF; by default a free port on the route to the S-CSCF

# A user with a password registers first.
users:
  # served: [{ uri: "sip:user1@home1.net", password: { env: MWI_PASSWORD } }]
  # account: sip:mailbox@home1.net   # the public service identity that the filter criterion matches

# The defaults are shown.
pixit:
  # response_timeout: 5s
  # notify_timeout: 5s

# For the formal report.
report:
  # lab: Example Test Lab
  # operator: Shift A
  # client: Example Networks
  # number: TR-001
