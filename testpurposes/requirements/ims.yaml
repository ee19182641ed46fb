# What the 3GPP specifications of MWI add to the RFCs.

- id: as-follows-event-rfcs
  role: notifier
  topic: ims
  statement: >-
    The AS is the notifier of the service, and its responses and NOTIFYs follow the event framework and RFC 3842.
  sources:
    - { document: TS 24.406, clause: "4.3.2", force: must }
    - { document: TS 24.606, clause: "4.3.2", force: must }
    - { document: TS 24.406, clause: "4.7.2.5", force: must }
    - { document: TS 24.606, clause: "4.7.2.5", force: must }
  not_visible: It only points to other documents, whose requirements have entries of their own.

- id: ue-follows-event-rfcs
  role: subscriber
  topic: ims
  statement: The UE is the subscriber of the service, and its SUBSCRIBE follows the event framework and RFC 3842.
  sources:
    - { document: TS 24.406, clause: "4.3.1", force: must }
    - { document: TS 24.606, clause: "4.3.1", force: must }
    - { document: TS 24.406, clause: "4.7.2.1", force: must }
    - { document: TS 24.606, clause: "4.7.2.1", force: must }
  not_visible: It only points to other documents, whose requirements have entries of their own.

- id: as-is-terminating-ua
  role: notifier
  topic: ims
  statement: The AS acts as a terminating user agent under the IMS procedures.
  sources:
    - { document: TS 24.606, clause: "4.3.2", force: must }
  gap: The text of TS 24.229 5.7.2 was not at hand, so nothing is judged by it.

- id: charging-vector-returned
  role: notifier
  topic: ims
  statement: >-
    The 2xx to a SUBSCRIBE returns its P-Charging-Vector with the same icid-value and orig-ioi, and adds term-ioi. This
    is shown by an informative example.
  sources:
    - { document: TS 24.406, clause: "A.1.2.2", force: stated }
    - { document: TS 24.606, clause: "A.1.2.2", force: stated }

- id: ue-follows-ims-procedures
  role: subscriber
  topic: ims
  statement: The SUBSCRIBE of a UE is in line with the IMS procedures.
  sources:
    - { document: TS 24.406, clause: "4.7.2.1", force: must }
    - { document: TS 24.606, clause: "4.7.2.1", force: must }
  gap: Only the rows of table A.6.1 of TS 34.229-1 are checked, since the text of TS 24.229 was not at hand.

- id: core-follows-ims-procedures
  role: proxy
  topic: ims
  statement: The P-CSCF, the S-CSCFs, the I-CSCFs and the IBCFs follow the IMS procedures, also towards other networks.
  sources:
    - { document: TS 24.406, clause: "4.7.2.2", force: must }
    - { document: TS 24.406, clause: "4.7.2.3", force: must }
    - { document: TS 24.406, clause: "4.7.2.4", force: must }
    - { document: TS 24.406, clause: "4.7.2.6", force: stated }
    - { document: TS 24.406, clause: "4.7.2.7", force: stated }
    - { document: TS 24.406, clause: "4.7.2.8", force: stated }
    - { document: TS 24.406, clause: "4.7.2.9", force: stated }
    - { document: TS 24.406, clause: "4.10", force: stated }
    - { document: TS 24.606, clause: "4.10", force: stated }
  gap: Of these only the serving S-CSCF can be the IUT, and only its routing is tested.

- id: as-identifies-account
  role: notifier
  topic: identity
  statement: >-
    The AS finds the account that a SUBSCRIBE asks about, by any identity that the operator has assigned to it, and
    reports on that account and no other.
  sources:
    - { document: TS 24.406, clause: "4.7.2.5", force: must }
    - { document: TS 24.606, clause: "4.7.2.5", force: must }
    - { document: TS 24.406, clause: "4.4.3.2", force: stated }
    - { document: TS 24.606, clause: "4.4.3.2", force: stated }
    - { document: TS 24.406, clause: "4.5.1", force: stated }
    - { document: TS 24.606, clause: "4.5.1", force: stated }

- id: account-may-serve-several-identities
  role: notifier
  topic: identity
  statement: One account may keep the messages for several public identities of its user, as the operator chooses.
  sources:
    - { document: TS 24.406, clause: "4.4.3.1", force: may }
    - { document: TS 24.606, clause: "4.4.3.1", force: may }
  unproven: The bundled AS does so without any style.

- id: service-needs-arrangement
  role: notifier
  topic: identity
  statement: Only a user who has arranged it with the provider gets the service.
  sources:
    - { document: TS 24.406, clause: "4.5.1", force: must }
    - { document: TS 24.606, clause: "4.5.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_008", force: must }
  not_visible: A refusal is judged under unauthorised-gets-403-or-603, and an acceptance may be a decoy.

- id: service-withdrawn
  role: notifier
  topic: identity
  statement: The service is withdrawn when the user asks for that, or for the provider's own reasons.
  sources:
    - { document: TS 24.406, clause: "4.5.1", force: must }
    - { document: TS 24.606, clause: "4.5.1", force: must }
  gap: No action withdraws the service.

- id: ue-told-which-identity
  role: other
  topic: identity
  statement: >-
    The UE is told whether the provider has it subscribe to a public user identity or to a public service identity.
  sources:
    - { document: TS 24.406, clause: "4.5.1", force: must }
  not_visible: It binds the provider, and provisioning is not seen.

- id: ue-addresses-user-identity
  role: subscriber
  topic: identity
  statement: >-
    A UE that is not set up with a service identity addresses its SUBSCRIBE to any one of its user's public identities.
  sources:
    - { document: TS 24.406, clause: "4.7.2.1", force: stated }
    - { document: TS 24.606, clause: "4.7.2.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_U01_002", force: must }

- id: ue-addresses-service-identity
  role: subscriber
  topic: identity
  statement: A UE that is set up with the public service identity of its account addresses its SUBSCRIBE to that.
  sources:
    - { document: TS 24.406, clause: "4.7.2.1", force: stated }
    - { document: TS 34.229-1, clause: "A.6.1", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_001", force: must }

- id: no-retry-after-489-or-405
  role: subscriber
  topic: subscription
  statement: >-
    After a 489 or a 405 to its SUBSCRIBE, the UE does not try again until its public identity is de-registered.
  sources:
    - { document: TS 24.606, clause: "4.7.2.1", force: must }
    - { document: RFC 3261, clause: "21.4", keyword: 1, force: should }

- id: other-services-do-not-interfere
  role: notifier
  topic: services
  statement: >-
    MWI neither affects nor is affected by hold, the presentation and restriction of identities, conferences, malicious
    call identification and transfer. TS 24.606 adds enhanced calling name, multi-device and multi-identity.
  sources:
    - { document: TS 24.406, clause: "4.9.1", force: must }
    - { document: TS 24.606, clause: "4.9.1", force: must }
    - { document: TS 24.406, clause: "4.9.2", force: must }
    - { document: TS 24.606, clause: "4.9.2", force: must }
    - { document: TS 24.406, clause: "4.9.3", force: must }
    - { document: TS 24.606, clause: "4.9.3", force: must }
    - { document: TS 24.406, clause: "4.9.4", force: must }
    - { document: TS 24.606, clause: "4.9.4", force: must }
    - { document: TS 24.406, clause: "4.9.5", force: must }
    - { document: TS 24.606, clause: "4.9.5", force: must }
    - { document: TS 24.406, clause: "4.9.6", force: must }
    - { document: TS 24.606, clause: "4.9.6", force: must }
    - { document: TS 24.406, clause: "4.9.8", force: must }
    - { document: TS 24.606, clause: "4.9.8", force: must }
    - { document: TS 24.406, clause: "4.9.9", force: must }
    - { document: TS 24.606, clause: "4.9.9", force: must }
    - { document: TS 24.606, clause: "4.9.10", force: must }
    - { document: TS 24.606, clause: "4.9.11", force: must }
    - { document: TS 24.606, clause: "4.9.12", force: must }
  gap: No action switches these services on.

- id: diversion-leaves-mwi-alone
  role: notifier
  topic: services
  statement: No diversion service changes how a SUBSCRIBE for MWI, a NOTIFY or their responses are handled.
  sources:
    - { document: TS 24.406, clause: "4.9.7", force: must }
    - { document: TS 24.606, clause: "4.9.7.0", force: must }

- id: cfu-does-not-divert-notify
  role: notifier
  topic: services
  statement: >-
    With unconditional forwarding switched on, a NOTIFY still goes to the subscriber and not to the target of the
    forwarding.
  sources:
    - { document: TS 24.406, clause: "4.9.7.1", force: must }
    - { document: TS 24.606, clause: "4.9.7.1", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_002", force: must }

- id: cfb-does-not-divert-notify
  role: notifier
  topic: services
  statement: >-
    With forwarding on busy switched on, a NOTIFY still goes to the subscriber and not to the target of the forwarding.
  sources:
    - { document: TS 24.406, clause: "4.9.7.2", force: must }
    - { document: TS 24.606, clause: "4.9.7.2", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_004", force: must }

- id: cfnr-does-not-divert-notify
  role: notifier
  topic: services
  statement: >-
    With forwarding on no reply switched on, a NOTIFY still goes to the subscriber. The clause has this service in its
    heading, though its text names forwarding on busy.
  sources:
    - { document: TS 24.406, clause: "4.9.7.3", force: must }
    - { document: TS 24.606, clause: "4.9.7.3", force: must }

- id: cfnl-does-not-divert-notify
  role: notifier
  topic: services
  statement: >-
    With forwarding on not logged-in switched on, a NOTIFY goes to the subscriber or nowhere. The clause has this
    service in its heading, though its text names forwarding on busy.
  sources:
    - { document: TS 24.406, clause: "4.9.7.4", force: must }
    - { document: TS 24.606, clause: "4.9.7.4", force: must }

- id: busy-ue-informs-as
  role: subscriber
  topic: services
  statement: A UE that cannot process a NOTIFY at the time tells the AS so.
  sources:
    - { document: TS 24.406, clause: "4.9.7.2", force: stated }
    - { document: TS 24.606, clause: "4.9.7.2", force: stated }
  not_visible: Nothing can bring a UE into that state, and the clause names no response.

- id: scscf-reports-absent-ue
  role: proxy
  topic: services
  statement: The S-CSCF tells the AS if the UE cannot be reached or is not logged in.
  sources:
    - { document: TS 24.406, clause: "4.9.7.3", force: stated }
    - { document: TS 24.606, clause: "4.9.7.3", force: stated }
    - { document: TS 24.406, clause: "4.9.7.4", force: stated }
    - { document: TS 24.606, clause: "4.9.7.4", force: stated }
  gap: No test sends a NOTIFY through an S-CSCF to a UE that is gone.

- id: notify-redirect-not-followed
  role: notifier
  topic: services
  statement: The AS sends nothing to where a 3xx in answer to a NOTIFY points.
  sources:
    - { document: TS 24.406, clause: "4.9.7.5", force: must }
    - { document: TS 24.606, clause: "4.9.7.5", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_005", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_006", force: must }

- id: notify-redirect-ends-subscription
  role: notifier
  topic: services
  statement: The AS treats a 3xx in answer to a NOTIFY as a 480, which ends the subscription.
  sources:
    - { document: TS 24.406, clause: "4.9.7.5", force: must }
    - { document: TS 24.606, clause: "4.9.7.5", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_005", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_006", force: must }

- id: cscf-ignores-notify-redirect
  role: proxy
  topic: services
  statement: A CSCF does not follow a 3xx in answer to a NOTIFY either, and treats it as a 480.
  sources:
    - { document: TS 24.406, clause: "4.9.7.5", force: must }
  gap: No test answers a NOTIFY with 3xx behind an S-CSCF.
