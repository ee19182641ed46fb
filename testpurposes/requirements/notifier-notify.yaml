# When a notifier sends a NOTIFY, and what its headers say.

- id: notify-follows-2xx
  role: notifier
  topic: delivery
  statement: Each 2xx to a SUBSCRIBE, first or refresh, is followed at once by a NOTIFY in its dialog.
  sources:
    - { document: RFC 3265, clause: "3.1.6.2", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.2.2", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.2.1.2", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.2.2", keyword: 1, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_010", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_013", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }

- id: first-notify-may-be-empty
  role: notifier
  topic: delivery
  statement: >-
    If the resource has no meaningful state yet, the NOTIFY for a SUBSCRIBE may have an empty or a neutral body.
  sources:
    - { document: RFC 3265, clause: "3.1.6.2", keyword: 2, force: may }
    - { document: RFC 6665, clause: "4.2.1.2", keyword: 2, force: may }
  style: summary-follows

- id: state-change-notified
  role: notifier
  topic: delivery
  statement: >-
    When the state of a resource changes, its subscribers get a NOTIFY at once, as far as authorisation, policy and
    throttling allow.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 2, force: should }
    - { document: RFC 6665, clause: "4.2.2", keyword: 2, force: should }

- id: no-notify-without-subscription
  role: notifier
  topic: delivery
  statement: >-
    Only somebody who has subscribed gets a NOTIFY. RFC 3265 also knows subscriptions that both sides have agreed on by
    other means, but MWI in IMS has none.
  sources:
    - { document: RFC 3265, clause: "3.2", force: stated }
    - { document: RFC 6665, clause: "4.2.1", keyword: 1, force: must }
    - { document: TS 24.406, clause: "4.2.1", force: stated }
    - { document: TS 24.606, clause: "4.2.1", force: stated }
  binds: >-
    RFC 3265 calls a NOTIFY to a node that knows of no subscription invalid, and TS 24.406 admits no way to invoke the
    service but SUBSCRIBE.

- id: notify-has-event
  role: notifier
  topic: events
  statement: A NOTIFY has an Event header that names one package.
  sources:
    - { document: RFC 3265, clause: "7.2", force: must, form: table }
    - { document: RFC 6665, clause: "3.2.1", keyword: 1, force: must }

- id: notify-event-matches
  role: notifier
  topic: events
  statement: The Event of a NOTIFY names the package of its SUBSCRIBE, byte for byte.
  sources:
    - { document: RFC 3265, clause: "3.2.1", keyword: 1, force: must }
    - { document: RFC 6665, clause: "3.2.1", keyword: 2, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_009", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_015", force: must }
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

- id: notify-repeats-event-id
  role: notifier
  topic: events
  statement: If the Event of a SUBSCRIBE had an `id`, each NOTIFY of that subscription has the same one.
  sources:
    - { document: RFC 3265, clause: "3.2.1", keyword: 2, force: must }
    - { document: RFC 6665, clause: "4.5.2", keyword: 7, force: must }

- id: notify-body-type-accepted
  role: notifier
  topic: events
  statement: >-
    The body of a NOTIFY has a type that the SUBSCRIBE listed in Accept or, without Accept, the default type of the
    package.
  sources:
    - { document: RFC 3265, clause: "3.2.1", keyword: 3, force: must }
    - { document: RFC 6665, clause: "3.2.1", keyword: 3, force: must }

- id: notify-has-state
  role: notifier
  topic: delivery
  statement: Each NOTIFY has a Subscription-State header whose value is active, pending or terminated.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 6, force: must }
    - { document: RFC 3265, clause: "3.2.4", keyword: 3, force: must }
    - { document: RFC 6665, clause: "4.2.2", keyword: 5, force: must }
    - { document: RFC 6665, clause: "4.1.3", keyword: 3, force: must }

- id: notify-gives-time-left
  role: notifier
  topic: duration
  statement: An active or pending NOTIFY gives the time that the subscription has left in the `expires` parameter.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 7, force: should }
    - { document: RFC 6665, clause: "4.2.2", keyword: 6, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_019", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }

- id: notify-may-shorten
  role: notifier
  topic: duration
  statement: The notifier may shorten a subscription with the `expires` parameter of a NOTIFY.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 8, force: may }
    - { document: RFC 6665, clause: "4.2.2", keyword: 7, force: may }
  style: shortens-by-notify

- id: notify-does-not-lengthen
  role: notifier
  topic: duration
  statement: The `expires` parameter of a NOTIFY is never more than the time that the subscription has left.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 9, force: must }
    - { document: RFC 6665, clause: "4.2.2", keyword: 8, force: must }

- id: dialog-sharing-allowed
  role: notifier
  topic: dialog
  statement: >-
    The notifier may accept a further subscription in a dialog that exists. Under RFC 6665 it may as well refuse that
    with 403.
  sources:
    - { document: RFC 3265, clause: "3.3.4", force: may, form: prose }
    - { document: RFC 6665, clause: "4.5.2", keyword: 4, force: may }
  style: no-dialog-sharing

- id: shared-subscriptions-independent
  role: notifier
  topic: dialog
  statement: >-
    Subscriptions that share a dialog do not affect each other: when one ends, the others and the dialog go on.
  sources:
    - { document: RFC 3265, clause: "3.3.4", force: stated }
    - { document: RFC 6665, clause: "4.5.2", force: stated }
  binds: >-
    The notifier chose to accept the second subscription, and the first was granted time that nothing has taken back.

- id: sharing-refusal-explained
  role: notifier
  topic: dialog
  statement: A 403 that refuses a second subscription in a dialog says in its text that dialogs are not shared.
  sources:
    - { document: RFC 6665, clause: "4.5.2", keyword: 5, force: should }

- id: notifier-implements-gruu
  role: notifier
  topic: dialog
  statement: A notifier implements the GRUU extension.
  sources:
    - { document: RFC 6665, clause: "4.5.1", keyword: 1, force: must }
    - { document: RFC 7621, clause: "2", keyword: 11, force: must }
    - { document: RFC 7621, clause: "2", keyword: 13, force: must }
  not_visible: Only the use of a GRUU shows, which notifier-contact-is-gruu covers.

- id: notifier-contact-is-gruu
  role: notifier
  topic: dialog
  statement: >-
    A notifier's Contact is a GRUU wherever a dialog is formed or its target refreshed, also by INVITE. RFC 7621 exempts
    a dialog about which the notifier refuses every subscription.
  sources:
    - { document: RFC 6665, clause: "4.5.1", keyword: 2, force: must }
    - { document: RFC 7621, clause: "2", keyword: 12, force: must }
    - { document: RFC 7621, clause: "2", keyword: 14, force: must }

- id: no-gruu-refuses-dialog-subscriptions
  role: notifier
  topic: dialog
  statement: >-
    A notifier whose Contact in a dialog is no GRUU refuses each SUBSCRIBE or REFER that could make a subscription to
    that dialog.
  sources:
    - { document: RFC 7621, clause: "2", keyword: 15, force: must }

- id: no-gruu-refusal-403
  role: notifier
  topic: dialog
  statement: >-
    A notifier without a GRUU that refuses a subscription to a dialog uses 403, unless another status fits better.
  sources:
    - { document: RFC 7621, clause: "2", keyword: 16, force: should }
  not_visible: The notifier decides which status fits better, so none shows a breach.
