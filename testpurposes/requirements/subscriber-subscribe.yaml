# When a subscriber sends a SUBSCRIBE, what it holds, and what its response means.

- id: subscribes-at-login
  role: subscriber
  topic: subscription
  statement: When a user logs in on a device, the device subscribes to that user's message summaries.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 3, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_002", force: must }

- id: subscribes-after-restart
  role: subscriber
  topic: subscription
  statement: The subscriber renews its subscription right after it has restarted, or has got its network back.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 5, force: should }

- id: subscribe-has-event
  role: subscriber
  topic: events
  statement: A SUBSCRIBE has exactly one Event header.
  sources:
    - { document: RFC 3265, clause: "3.1.2", keyword: 1, force: must }
    - { document: RFC 6665, clause: "3.1.2", keyword: 1, force: must }

- id: subscribe-names-message-summary
  role: subscriber
  topic: events
  statement: A SUBSCRIBE for message waiting names the package message-summary in Event.
  sources:
    - { document: RFC 3842, clause: "3.1", force: stated }
    - { document: TS 24.406, clause: "4.7.2.1", force: must }
    - { document: TS 24.606, clause: "4.7.2.1", force: must }
    - { document: TS 34.229-1, clause: "A.6.1", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_004", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_005", force: must }

- id: subscribe-has-expires
  role: subscriber
  topic: duration
  statement: A SUBSCRIBE has an Expires header with the duration that it asks for.
  sources:
    - { document: RFC 3265, clause: "3.1.1", keyword: 1, force: should }
    - { document: RFC 6665, clause: "3.1.1", keyword: 1, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_004", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_005", force: must }

- id: subscribe-may-have-accept
  role: subscriber
  topic: events
  statement: A SUBSCRIBE may list in Accept the body types that its NOTIFYs can have, or do without the header.
  sources:
    - { document: RFC 3265, clause: "3.1.3", keyword: 1, force: may }
    - { document: RFC 6665, clause: "3.1.3", keyword: 1, force: may }
  style: longer-accept

- id: subscribe-lists-summary-type
  role: subscriber
  topic: events
  statement: The SUBSCRIBE has an Accept header with application/simple-message-summary.
  sources:
    - { document: TS 102 891-2, clause: "MWI_U01_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_002", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_004", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_005", force: must }

- id: accept-admits-summary
  role: subscriber
  topic: events
  statement: >-
    If a SUBSCRIBE for message summaries has Accept, that admits application/simple-message-summary, since it limits
    what the notifier can send and the package has no other type.
  sources:
    - { document: RFC 3265, clause: "3.1.3", force: stated }
    - { document: RFC 6665, clause: "3.1.3", force: stated }
    - { document: RFC 3842, clause: "3.5", force: stated }

- id: duration-minutes-to-weeks
  role: subscriber
  topic: duration
  statement: A subscription to message summaries may last anything from minutes to weeks.
  sources:
    - { document: RFC 3842, clause: "3.4", keyword: 1, force: may }
  style: subscribes-for-a-week

- id: duration-hours-or-days
  role: subscriber
  topic: duration
  statement: A subscription to message summaries lasts hours or days.
  sources:
    - { document: RFC 3842, clause: "3.4", keyword: 2, force: should }

- id: event-id-allowed
  role: subscriber
  topic: events
  statement: >-
    The Event of a SUBSCRIBE may have an `id`, which tells subscriptions in one dialog apart. RFC 6665 deprecates it.
  sources:
    - { document: RFC 3265, clause: "3.1.2", keyword: 2, force: may }
    - { document: RFC 3265, clause: "3.1.4.1", keyword: 1, force: may }
    - { document: RFC 6665, clause: "4.5.2", keyword: 6, force: may }
  style: event-id

- id: alias-allowed
  role: subscriber
  topic: identity
  statement: A subscriber may address an alias or a group that the messaging system knows.
  sources:
    - { document: RFC 3842, clause: "3.12", keyword: 1, force: may }
  style: [subscribes-to-alias, second-mailbox]

- id: fetch-allowed
  role: subscriber
  topic: subscription
  statement: A subscriber may fetch the current summary at any time.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 4, force: may }
  style: fetch-first

- id: no-needless-polling
  role: subscriber
  topic: subscription
  statement: A subscriber does not poll where a lasting subscription would usually take fewer messages.
  sources:
    - { document: RFC 3265, clause: "3.3.6", keyword: 1, force: should }
    - { document: RFC 6665, clause: "4.4.3", keyword: 1, force: should }

- id: polls-keep-credentials
  role: subscriber
  topic: security
  statement: A subscriber that polls keeps its credentials from one poll to the next.
  sources:
    - { document: RFC 3265, clause: "3.3.6", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.4.3", keyword: 2, force: should }

- id: subscriber-takes-202
  role: subscriber
  topic: subscription
  statement: A 202 to a SUBSCRIBE accepts it, and the subscriber goes on as after a 200.
  sources:
    - { document: RFC 3265, clause: "3.1.4.1", force: stated }
    - { document: RFC 6665, clause: "8.3.1", keyword: 1, force: must }
  binds: Every 2xx makes a subscription, and RFC 3842 obliges the subscriber to take the NOTIFYs of one.

- id: refreshes-in-time
  role: subscriber
  topic: refresh
  statement: >-
    A subscriber that wants to stay subscribed sends a SUBSCRIBE in the same dialog before the time that the 2xx granted
    is up.
  sources:
    - { document: RFC 3265, clause: "3.1.1", force: stated }
    - { document: RFC 6665, clause: "3.1.1", force: stated }
    - { document: RFC 3842, clause: "3.6", force: stated }
    - { document: TS 102 891-2, clause: "MWI_U01_003", force: must }

- id: refresh-repeats-event-id
  role: subscriber
  topic: refresh
  statement: A refresh has the same `id` in Event as the SUBSCRIBE that made the subscription.
  sources:
    - { document: RFC 3265, clause: "3.1.4.2", force: stated }
    - { document: RFC 6665, clause: "4.5.2", keyword: 8, force: must }
  binds: >-
    RFC 3265 says "must" in small letters. With another `id` the request makes a new subscription, and the old one runs
    out.

- id: failed-refresh-retried
  role: subscriber
  topic: refresh
  statement: After a failed refresh the subscriber keeps trying until it is subscribed again.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 1, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_004", force: must }

- id: retries-back-off
  role: subscriber
  topic: refresh
  statement: A subscriber that retries after a failed refresh backs off, so that it does not flood the network.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 1, force: should }

- id: new-call-id-after-expiry
  role: subscriber
  topic: refresh
  statement: Once a subscription has expired, a new one has a new Call-ID.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 2, force: must }

- id: new-call-id-after-failed-refresh
  role: subscriber
  topic: refresh
  statement: After a 500 to its refresh, the UE subscribes again with another Call-ID.
  sources:
    - { document: TS 102 891-2, clause: "MWI_U01_004", force: must }

- id: resubscribes-in-new-dialog
  role: subscriber
  topic: refresh
  statement: >-
    A subscriber that subscribes again after its subscription was ended starts afresh, with a new Call-ID and a new From
    tag, and without the old route set.
  sources:
    - { document: RFC 3265, clause: "3.1.4.2", force: stated }
    - { document: RFC 3265, clause: "3.3.5", force: stated }
    - { document: RFC 6665, clause: "4.1.2.2", force: stated }
    - { document: RFC 6665, clause: "4.4.2", force: stated }

- id: refresh-481-ends-subscription
  role: subscriber
  topic: refresh
  statement: After a 481 to its refresh, the subscriber takes the subscription for ended.
  sources:
    - { document: RFC 3265, clause: "3.1.4.2", force: stated }
    - { document: RFC 6665, clause: "4.1.2.2", keyword: 1, force: must }

- id: refresh-fatal-status-ends-subscription
  role: subscriber
  topic: refresh
  statement: >-
    After a 404, 405, 410, 416, 480, 482 to 485, 489, 501 or 604 to its refresh, the subscriber takes the subscription
    for ended.
  sources:
    - { document: RFC 6665, clause: "4.1.2.2", keyword: 1, force: must }

- id: refresh-error-keeps-subscription
  role: subscriber
  topic: refresh
  statement: >-
    After an error to its refresh that does not end subscriptions, such as 500, the subscriber counts the subscription
    as valid until its last known expiry.
  sources:
    - { document: RFC 3265, clause: "3.1.4.2", force: stated }
    - { document: RFC 6665, clause: "4.1.2.2", force: stated }

- id: timer-n-ends-attempt
  role: subscriber
  topic: subscription
  statement: >-
    If no NOTIFY comes within 64 times T1 of a first SUBSCRIBE, the subscriber takes the attempt for failed and forgets
    it.
  sources:
    - { document: RFC 6665, clause: "4.1.2.4", force: stated }

- id: timer-n-ends-refresh
  role: subscriber
  topic: refresh
  statement: If no NOTIFY comes within 64 times T1 of a refresh, the subscriber takes the subscription for ended.
  sources:
    - { document: RFC 6665, clause: "4.1.2.2", force: stated }

- id: timer-n-stopped-without-notify
  role: subscriber
  topic: refresh
  statement: A success response that promises no NOTIFY, such as 204, stops timer N.
  sources:
    - { document: RFC 6665, clause: "4.1.2.2", keyword: 2, force: must }
  not_visible: >-
    Only a subscriber that has asked for the extension of RFC 5839 can get such a response, and MWI does not use it.

- id: unsubscribes-at-logoff
  role: subscriber
  topic: termination
  statement: When its user logs off, the subscriber sends a SUBSCRIBE with Expires 0 in the dialog of the subscription.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 7, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_005", force: must }

- id: no-sharing-with-gruu
  role: subscriber
  topic: dialog
  statement: A subscriber adds no subscription to a dialog whose remote target is a GRUU.
  sources:
    - { document: RFC 6665, clause: "4.5.2", keyword: 1, force: must }

- id: sharing-without-gruu-allowed
  role: subscriber
  topic: dialog
  statement: >-
    Where the remote target of a dialog is no GRUU, a subscriber may add a subscription to that dialog, or may give up.
  sources:
    - { document: RFC 6665, clause: "4.5.2", keyword: 2, force: may }
    - { document: RFC 6665, clause: "4.5.2", keyword: 3, force: may }
  unproven: >-
    The bundled phone holds one subscription in a dialog. A test purpose that awaits a refresh may take a second
    subscription for it.

- id: route-set-from-notify
  role: subscriber
  topic: dialog
  statement: >-
    The first NOTIFY makes the dialog, so the subscriber takes the route set from that NOTIFY and not from the 2xx.
  sources:
    - { document: RFC 6665, clause: "4.4.1", force: stated }
