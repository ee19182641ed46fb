version: 1

iut:
  role: as
  address: "ADDRESS"
  # name: Voicemail                  # for the reports
  # version: "4.2"
  # transport: udp                   # udp, tcp or tls
  # interface: isc                   # the tester is the S-CSCF (isc), another network (nni) or a UE (gm)
  # events: rfc3265                  # or rfc6665
  # mwi: subscription                # or unsolicited, or both: a PBX may notify without a SUBSCRIBE
  # tls: { ca: ca.pem, server_name: as.home1.net }

tester:
  # address: 0.0.0.0:5062            # by default a free port on the route to the AS
  # advertise: 192.0.2.7:5062        # how the AS reaches the tester behind NAT or in a container
  # headers: { P-Access-Network-Info: IEEE-802.3 }

# Name your test accounts. Tests fill and empty their mailboxes. One served user is enough; with
# more, such as "sip:user{1..40}@home1.net", tests run side by side. On gm, write each as
# { uri: ..., password: ... }.
users:
  # served: ["sip:user1@home1.net"]
  # unprovisioned: sip:noservice@home1.net    # known to the AS, but without the service
  # challenged: { uri: "sip:auth1@home1.net", username: auth1, password: { env: MWI_PASSWORD } }
  # diverted: { cfu: "sip:cfu1@home1.net", cfb: "sip:cfb1@home1.net" }    # instead of `divert`

# How the tester makes things happen. A command gets MWI_ACTION, MWI_USER, MWI_CLASS and more in its
# environment. A deposit can also be `message: {}`, `publish: {}`, `http`, `command` or `manual: {}`.
actions:
  # deposit: { by_class: { voice: { call: { duration: 3s } }, fax: { command: [./mailbox.sh] } } }
  # clear: { http: { method: DELETE, url: "http://127.0.0.1:8080/mailboxes/${user_name}/messages" } }
  # divert: { command: [./mailbox.sh] }
  # undivert: { command: [./mailbox.sh] }

# What the AS supports. An item left out counts as supported.
pics:
  # 1.3/1: false                     # it sends Message-Account
  # 1.3/2: false                     # it sends summary lines
  # 1.3/3: false                     # it sends message headers
  # cdiv: false                      # CFU and CFB exist in this system

# The AS is judged against these, so they must be its real settings. The defaults are shown.
pixit:
  # min_expires: 60s
  # max_expires: 2h
  # t1: 500ms
  # t2: 4s
  # response_timeout: 5s
  # notify_timeout: 5s
  # register_after_challenge: true   # false if the AS takes no REGISTER

# For the formal report.
report:
  # lab: Example Test Lab
  # operator: Shift A
  # client: Example Networks
  # number: TR-001
