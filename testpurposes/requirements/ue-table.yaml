# The rows of table A.6.1, which describes the SUBSCRIBE that opens the dialog, and the security agreement.

- id: ue-request-uri-is-identity
  role: subscriber
  topic: ims
  statement: >-
    The Request-URI of the first SUBSCRIBE is one of the user's public identities, or the identity of the account if the
    UE is set up with that.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-to-is-identity
  role: subscriber
  topic: ims
  statement: >-
    The To of the first SUBSCRIBE has no tag. It is one of the user's public identities, or the identity of the account
    if the UE is set up with that.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-from-is-identity
  role: subscriber
  topic: ims
  statement: The From of the first SUBSCRIBE is one of the user's public identities.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-route-through-pcscf
  role: subscriber
  topic: ims
  statement: >-
    With IMS security or GIBA, the Route of the first SUBSCRIBE is the P-CSCF with `lr`, and then the Service-Route.
    With IMS security it names the protected server port.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-preloads-route
  role: subscriber
  topic: ims
  statement: >-
    Whatever security it uses, an IMS UE opens each dialog with a Route made of its P-CSCF and then the Service-Route of
    its latest registration.
  sources:
    - { document: TS 24.229, clause: "5.1.2A.1.1", force: must }
  unproven: The phone of the selftest claims IMS security, so its Route is judged by table A.6.1 instead.

- id: ue-access-network-in-dialog
  role: subscriber
  topic: ims
  statement: >-
    If it knows its access network, an IMS UE puts P-Access-Network-Info into its requests, and into its responses
    within a dialog. ACK, CANCEL and the response to CANCEL are excepted.
  sources:
    - { document: TS 24.229, clause: "5.1.2A.1.1", force: must }
  gap: The text was not at hand, so only the row of table A.6.1 for the first SUBSCRIBE is checked.

- id: service-route-optional
  role: subscriber
  topic: routing
  statement: Outside IMS, a user agent may use the Service-Route of its registration or leave it.
  sources:
    - { document: RFC 3608, clause: "6.1", keyword: 1, force: may }
    - { document: RFC 3608, clause: "6.1", keyword: 3, force: may }
  unproven: The phone of the selftest claims IMS security, so the permission does not hold for it.

- id: ue-via-names-transport-and-port
  role: subscriber
  topic: ims
  statement: >-
    The Via of the first SUBSCRIBE names the transport in use. With IMS security it has the UE's protected server port,
    and with GIBA its unprotected one.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-contact-is-server-port-or-gruu
  role: subscriber
  topic: ims
  statement: >-
    The Contact of the first SUBSCRIBE is a SIP URI with the UE's protected server port under IMS security, and its
    unprotected one under GIBA. A UE that uses GRUUs gives the public one of its registration.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-first-subscribe-has-expires
  role: subscriber
  topic: ims
  statement: The first SUBSCRIBE has an Expires header.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-first-subscribe-accepts-summary
  role: subscriber
  topic: ims
  statement: The first SUBSCRIBE has an Accept header with application/simple-message-summary.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-max-forwards-above-zero
  role: subscriber
  topic: ims
  statement: The Max-Forwards of the first SUBSCRIBE is not zero.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-names-access-network
  role: subscriber
  topic: ims
  statement: >-
    With IMS security, the first SUBSCRIBE has P-Access-Network-Info. On E-UTRAN that names the access, and on NR the
    access and the cell.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }

- id: ue-repeats-security-agreement
  role: subscriber
  topic: security
  statement: >-
    With IMS security, a SUBSCRIBE has a Security-Verify that mirrors the Security-Server of the network, and sec-agree
    in Require and Proxy-Require.
  sources:
    - { document: TS 34.229-1, clause: "A.6.1", force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 17, force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 18, force: must }

- id: security-agreement-negotiated
  role: any
  topic: security
  statement: >-
    The two ends of Gm agree on IPsec through Security-Client, Security-Server and Security-Verify, with the parameters
    that IMS needs.
  sources:
    - { document: TS 33.203, clause: "7.2", force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 3, force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 5, force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 7, force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 17, force: must }
    - { document: RFC 3329, clause: "2.3.1", keyword: 18, force: must }

- id: protected-ports-used
  role: any
  topic: security
  statement: >-
    Once security associations stand, SIP messages between the UE and the P-CSCF travel through them, between the agreed
    ports.
  sources:
    - { document: TS 33.203, clause: "7.1", force: must }
