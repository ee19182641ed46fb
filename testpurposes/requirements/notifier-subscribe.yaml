# How a notifier answers a SUBSCRIBE, and for how long.

- id: subscribe-accepted
  role: notifier
  topic: subscription
  statement: >-
    A valid SUBSCRIBE for a known account gets a 2xx if its sender is authorised and nothing else stands in the way.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", force: stated }
    - { document: RFC 6665, clause: "4.2.1.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_005", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_007", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_010", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_013", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_015", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_016", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_017", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_018", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_019", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_020", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_021", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_022", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_023", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_024", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_004", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_005", force: must }
    - { document: TS 102 891-2, clause: "MWI_N04_006", force: must }

- id: subscribe-other-refusal-allowed
  role: notifier
  topic: subscription
  statement: The notifier may answer a SUBSCRIBE with any status of SIP that fits the case.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", force: may, form: prose }
    - { document: RFC 6665, clause: "4.2.1.1", force: may, form: prose }
  style: [strangers-get-500, busy-once]

- id: subscribe-answered-promptly
  role: notifier
  topic: subscription
  statement: A SUBSCRIBE gets its final response without any wait for a person.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 1, force: must }

- id: subscription-becomes-active
  role: notifier
  topic: subscription
  statement: >-
    Once the SUBSCRIBE of an authorised user has succeeded, the service is on, and its NOTIFYs have the state active.
  sources:
    - { document: TS 24.406, clause: "4.7.1", force: stated }
    - { document: TS 24.606, clause: "4.7.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_019", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_020", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_021", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_022", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_023", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_024", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_032", force: must }

- id: subscription-granted-time
  role: notifier
  topic: duration
  statement: A SUBSCRIBE that asks for time and is accepted leaves a subscription that runs, so the grant is above zero.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_010", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_013", force: must }

- id: second-dialog-accepted
  role: notifier
  topic: subscription
  statement: >-
    While a subscription runs, the same user's SUBSCRIBE with another Call-ID and From tag is accepted and notified too.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_013", force: must }

- id: refusal-makes-no-subscription
  role: notifier
  topic: subscription
  statement: >-
    A first SUBSCRIBE that gets a final response other than 2xx leaves no subscription, and no NOTIFY follows it.
  sources:
    - { document: RFC 3265, clause: "3.1.4.1", force: stated }
    - { document: RFC 6665, clause: "4.1.2.1", force: stated }
    - { document: RFC 3261, clause: "8.2", keyword: 2, force: must }

- id: unknown-package-489
  role: notifier
  topic: events
  statement: The notifier checks the event package of a SUBSCRIBE, and answers 489 if it does not know it.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 2, force: should }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 3, force: should }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 3, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_006", force: must }

- id: allow-events-in-489
  role: any
  topic: events
  statement: A 489 has an Allow-Events header, which names the packages that its sender supports.
  sources:
    - { document: RFC 3265, clause: "7.2", force: must, form: table }
    - { document: TS 102 891-2, clause: "MWI_N03_006", force: must }

- id: missing-event-489
  role: notifier
  topic: events
  statement: A notifier that does not serve PINT answers a SUBSCRIBE without an Event header with 489.
  sources:
    - { document: RFC 3265, clause: "3.3.8", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.2.3", keyword: 2, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_012", force: must }

- id: missing-event-may-mean-pint
  role: notifier
  topic: events
  statement: A notifier may take a SUBSCRIBE without an Event header for a subscription to PINT events.
  sources:
    - { document: RFC 3265, clause: "3.3.8", keyword: 1, force: may }
    - { document: RFC 6665, clause: "4.2.3", keyword: 1, force: may }
  unproven: MWI_N03_012 demands the 489 of every AS, so a style that serves PINT would fail it.

- id: unservable-accept-406
  role: notifier
  topic: events
  statement: If Accept names no body type that the notifier can produce, the fitting refusal is 406.
  sources:
    - { document: RFC 6665, clause: "4.1.2.1", force: stated }

- id: allow-events-advertised
  role: notifier
  topic: events
  statement: >-
    A notifier names its packages in Allow-Events in each request that opens a dialog, in its responses to such a
    request, and in its response to OPTIONS.
  sources:
    - { document: RFC 3265, clause: "3.3.7", keyword: 1, force: should }
    - { document: RFC 6665, clause: "4.4.4", keyword: 2, force: should }

- id: no-202-to-subscribe
  role: notifier
  topic: subscription
  statement: A SUBSCRIBE is never answered with 202.
  sources:
    - { document: RFC 6665, clause: "8.3.1", keyword: 2, force: must }
    - { document: RFC 6665, clause: "8.3.1", keyword: 3, force: must }

- id: grant-in-2xx
  role: notifier
  topic: duration
  statement: Each 2xx to a SUBSCRIBE has an Expires header, which gives the duration of the subscription.
  sources:
    - { document: RFC 3265, clause: "3.1.1", keyword: 2, force: must }
    - { document: RFC 6665, clause: "3.1.1", keyword: 3, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_002", force: must }

- id: grant-not-longer
  role: notifier
  topic: duration
  statement: >-
    The 2xx to a SUBSCRIBE or a refresh grants no more time than was asked for. A request without Expires asks for the
    default of its package, which for message summaries is an hour.
  sources:
    - { document: RFC 3265, clause: "3.1.1", keyword: 4, force: must }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 8, force: must }
    - { document: RFC 3265, clause: "3.1.6.4", keyword: 2, force: must }
    - { document: RFC 6665, clause: "3.1.1", keyword: 5, force: must }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 8, force: must }
    - { document: RFC 6665, clause: "4.2.1.4", keyword: 2, force: must }
    - { document: RFC 3842, clause: "3.4", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_009", force: must }

- id: grant-may-be-shorter
  role: notifier
  topic: duration
  statement: The notifier may grant a SUBSCRIBE or a refresh less time than it asks for, down to none.
  sources:
    - { document: RFC 3265, clause: "3.1.1", keyword: 3, force: may }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 7, force: may }
    - { document: RFC 3265, clause: "3.1.6.4", keyword: 1, force: may }
    - { document: RFC 6665, clause: "3.1.1", keyword: 4, force: may }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 7, force: may }
    - { document: RFC 6665, clause: "4.2.1.4", keyword: 1, force: may }
    - { document: RFC 3842, clause: "3.7", keyword: 2, force: may }
  style: [shorter-grants, refresh-gets-time-left, refresh-gets-zero]

- id: default-duration-one-hour
  role: notifier
  topic: duration
  statement: >-
    A SUBSCRIBE for message summaries that has no Expires is granted one hour. The RFC names the hour as the default,
    and lets the notifier grant less.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_002", force: must }

- id: contact-expires-ignored
  role: any
  topic: duration
  statement: An `expires` parameter in Contact has no bearing on the duration of a subscription.
  sources:
    - { document: RFC 3265, clause: "3.1.1", force: stated }
    - { document: RFC 6665, clause: "3.1.1", force: stated }

- id: brief-subscribe-may-be-refused
  role: notifier
  topic: duration
  statement: The notifier may have a minimum duration, and refuse a SUBSCRIBE for less with 423.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 5, force: may }
    - { document: RFC 3265, clause: "3.1.6.1", keyword: 6, force: may }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 5, force: may }
    - { document: RFC 6665, clause: "4.2.1.1", keyword: 6, force: may }
  unproven: The bundled AS does so without any style.

- id: brief-subscribe-423
  role: notifier
  topic: duration
  statement: A SUBSCRIBE for less than the notifier's minimum gets 423, with that minimum in Min-Expires.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_004", force: must }

- id: minimum-duration-accepted
  role: notifier
  topic: duration
  statement: A SUBSCRIBE for exactly the notifier's minimum is accepted.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_003", force: must }

- id: no-423-outside-range
  role: notifier
  topic: duration
  statement: A 423 is sent only for a duration that is above zero, below an hour and below the notifier's minimum.
  sources:
    - { document: RFC 3265, clause: "3.1.6.1", force: stated }
    - { document: RFC 6665, clause: "4.2.1.1", force: stated }
  binds: >-
    The clause permits a 423 under these three conditions and under no others, so a subscriber can count on an hour
    being enough.

- id: min-expires-in-423
  role: notifier
  topic: duration
  statement: A 423 has a Min-Expires header.
  sources:
    - { document: RFC 3265, clause: "7.1", force: must, form: table }
    - { document: RFC 6665, clause: "4.2.1.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_004", force: must }
  binds: The clause permits only a 423 that has Min-Expires, and without it the subscriber cannot know what to ask for.

- id: brief-refresh-423
  role: notifier
  topic: refresh
  statement: A refresh for a time that the notifier finds too short gets 423.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", keyword: 3, force: should }
    - { document: RFC 6665, clause: "4.2.1.4", keyword: 3, force: should }

- id: refresh-accepted
  role: notifier
  topic: refresh
  statement: >-
    A refresh of a running subscription is accepted while the subscriber is still authorised. A subscription runs until
    it expires, a NOTIFY ends it, or a NOTIFY fails.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", force: stated }
    - { document: RFC 3265, clause: "3.3.4", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }
    - { document: RFC 6665, clause: "4.4.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_010", force: must }
  binds: >-
    The notifier granted this time and has not taken it back. A subscriber that is dropped without a word misses every
    change until its next refresh.

- id: refresh-sets-expiry
  role: notifier
  topic: refresh
  statement: >-
    After an accepted refresh, the subscription lasts for the time that this refresh was granted, unless a NOTIFY
    shortens it.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }

- id: refused-refresh-changes-nothing
  role: notifier
  topic: refresh
  statement: >-
    A refresh that the notifier refuses with a status that does not end subscriptions, such as 423, leaves the
    subscription as it was.
  sources:
    - { document: RFC 3265, clause: "3.1.4.2", force: stated }
    - { document: RFC 6665, clause: "4.1.2.2", force: stated }
    - { document: RFC 3261, clause: "12.2.2", force: stated }
  binds: >-
    The subscriber is told to count on its old grant after such a refusal, so it would miss every change if the notifier
    did not.

- id: refresh-after-expiry-481
  role: notifier
  topic: refresh
  statement: A SUBSCRIBE in the dialog of a subscription that has expired gets 481.
  sources:
    - { document: TS 102 891-2, clause: "MWI_N03_011", force: must }
