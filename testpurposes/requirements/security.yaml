# Who may subscribe, and how requests are protected.

- id: subscriber-authenticated
  role: notifier
  topic: security
  statement: The notifier authenticates the sender of a SUBSCRIBE, by any means that it trusts.
  sources:
    - { document: RFC 3842, clause: "3.7", keyword: 1, force: should }
    - { document: RFC 3842, clause: "6", keyword: 1, force: should }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 4, force: should }
    - { document: RFC 3265, clause: "5.3", keyword: 1, force: should }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 4, force: should }
    - { document: RFC 6665, clause: "6.3", keyword: 1, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_007", force: must }

- id: challenge-is-401
  role: notifier
  topic: security
  statement: A notifier that challenges a SUBSCRIBE does so with 401, and not with 407.
  sources:
    - { document: RFC 3265, clause: "3.1.6.3", force: stated }
    - { document: RFC 6665, clause: "4.2.1.3", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_007", force: must }

- id: as-verifies-identity
  role: notifier
  topic: security
  statement: The AS tries to verify who sent a SUBSCRIBE, so a From header alone does not open an account.
  sources:
    - { document: TS 24.406, clause: "4.7.2.5", force: must }
    - { document: TS 24.606, clause: "4.7.2.5", force: must }

- id: as-authorises-subscriber
  role: notifier
  topic: security
  statement: The AS authorises each SUBSCRIBE, so somebody who has no right to an account does not learn its true state.
  sources:
    - { document: TS 24.406, clause: "4.7.2.5", force: must }
    - { document: TS 24.606, clause: "4.7.2.5", force: must }
    - { document: RFC 3842, clause: "6", keyword: 1, force: should }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 4, force: should }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 4, force: should }

- id: unauthorised-gets-403-or-603
  role: notifier
  topic: security
  statement: >-
    A subscriber who is known not to be authorised gets 403 or 603, unless that would give away something private.
  sources:
    - { document: RFC 3265, clause: "3.1.6.3", keyword: 1, force: should }
    - { document: RFC 6665, clause: "4.2.1.3", keyword: 1, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_008", force: must }

- id: late-refusal-allowed
  role: notifier
  topic: security
  statement: >-
    A notifier that decides only after its 2xx may refuse with a NOTIFY that says terminated, with the reason rejected.
  sources:
    - { document: RFC 3265, clause: "3.1.6.3", force: may, form: prose }
    - { document: RFC 6665, clause: "4.2.1.3", force: may, form: prose }
  style: late-refusal

- id: private-refusal-hidden
  role: notifier
  topic: security
  statement: >-
    Where a refusal would give away a private policy, the notifier accepts instead: with 202 under RFC 3265, and with
    200 under RFC 6665.
  sources:
    - { document: RFC 3265, clause: "5.2", keyword: 1, force: should }
    - { document: RFC 6665, clause: "6.2", keyword: 1, force: should }
  not_visible: Only the operator knows when its policy is private.

- id: decoy-state-plausible
  role: notifier
  topic: security
  statement: >-
    When a refusal is hidden behind a 2xx, the NOTIFY has a state that could be true and cannot be told from a real one.
  sources:
    - { document: RFC 3265, clause: "5.2", keyword: 2, force: must }
    - { document: RFC 6665, clause: "6.2", keyword: 2, force: must }

- id: access-under-user-control
  role: notifier
  topic: security
  statement: The user decides who may subscribe, and the notifier can refuse subscribers by their identity.
  sources:
    - { document: RFC 3265, clause: "5.1", force: stated }
    - { document: RFC 6665, clause: "6.1", force: stated }
  not_visible: It is a property of the configuration, which no message shows.

- id: authentication-resists-replay
  role: any
  topic: security
  statement: Requests are authenticated in a way that makes a replayed one useless.
  sources:
    - { document: RFC 3265, clause: "5.4", keyword: 1, force: should }
    - { document: RFC 6665, clause: "6.4", keyword: 1, force: should }
  gap: A test would send the same credentials with the same nonce count in a new request.

- id: subscribe-integrity-protected
  role: any
  topic: security
  statement: >-
    Contact, Route, Expires, Event and To of a SUBSCRIBE are protected against change, and so is a body that bears on
    the subscription.
  sources:
    - { document: RFC 3265, clause: "5.5", keyword: 1, force: should }
    - { document: RFC 3265, clause: "5.5", keyword: 2, force: should }
    - { document: RFC 6665, clause: "6.5", keyword: 1, force: should }
    - { document: RFC 6665, clause: "6.5", keyword: 2, force: should }
  gap: TLS or IPsec shows in a run, but no test warns of its absence, since the network may protect the path instead.

- id: notify-integrity-protected
  role: any
  topic: security
  statement: Call-ID, CSeq, Subscription-State and the body of a NOTIFY are protected against change.
  sources:
    - { document: RFC 3265, clause: "5.5", keyword: 3, force: should }
    - { document: RFC 6665, clause: "6.5", keyword: 3, force: should }
  gap: TLS or IPsec shows in a run, but no test warns of its absence, since the network may protect the path instead.

- id: summary-encrypted
  role: notifier
  topic: security
  statement: NOTIFYs with message summaries are encrypted and protected against change, end to end or hop by hop.
  sources:
    - { document: RFC 3842, clause: "6", keyword: 2, force: should }
  gap: TLS or IPsec shows in a run, but no test warns of its absence, since the network may protect the path instead.

- id: encryption-allowed
  role: any
  topic: security
  statement: What a SUBSCRIBE or a NOTIFY carries may be encrypted.
  sources:
    - { document: RFC 3265, clause: "5.6", keyword: 1, force: may }
    - { document: RFC 3265, clause: "5.6", keyword: 2, force: may }
    - { document: RFC 6665, clause: "6.6", keyword: 1, force: may }
    - { document: RFC 6665, clause: "6.6", keyword: 2, force: may }
  unproven: The selftest runs in memory, without TLS or S/MIME.

- id: encrypted-requests-handled
  role: any
  topic: security
  statement: An implementation can handle an encrypted SUBSCRIBE or NOTIFY.
  sources:
    - { document: RFC 3265, clause: "5.6", keyword: 3, force: should }
    - { document: RFC 6665, clause: "6.6", keyword: 3, force: should }
  gap: A run can use TLS, but the tester sends no S/MIME.

- id: notify-authenticated
  role: subscriber
  topic: security
  statement: A NOTIFY is authenticated, by any mechanism of SIP, so that nobody can forge an event.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 2, force: should }
  not_visible: Any mechanism will do, also one of the network that leaves no trace in the exchange.
