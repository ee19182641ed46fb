# Subscriptions to resource lists.

- id: list-response-requires-eventlist
  role: notifier
  topic: lists
  statement: The 2xx to a SUBSCRIBE for a list has eventlist in Require.
  sources:
    - { document: RFC 3261, clause: "8.2.4", keyword: 6, force: must }
    - { document: RFC 4662, clause: "4.1", force: stated }

- id: list-notify-requires-eventlist
  role: notifier
  topic: lists
  statement: Each NOTIFY for a list has eventlist in Require.
  sources:
    - { document: RFC 3261, clause: "8.1.1.9", keyword: 3, force: must }
    - { document: RFC 4662, clause: "4.1", force: stated }

- id: list-needs-support
  role: notifier
  topic: lists
  statement: A watcher whose SUBSCRIBE does not have eventlist in Supported is not served with the list extension.
  sources:
    - { document: RFC 3261, clause: "8.2.4", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.2.4", keyword: 7, force: must }

- id: list-without-support-421
  role: notifier
  topic: lists
  statement: A SUBSCRIBE for a list that does not have eventlist in Supported is usually refused with 421.
  sources:
    - { document: RFC 4662, clause: "4.1", force: stated }

- id: require-in-421
  role: notifier
  topic: lists
  statement: A 421 names the extension that is needed in Require.
  sources:
    - { document: RFC 3261, clause: "21.4.16", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.2.4", keyword: 4, force: must }

- id: list-body-is-rlmi
  role: notifier
  topic: lists
  statement: >-
    The body of a list notification is multipart/related with an RLMI document as its root, whose `list` has a URI, a
    version and `fullState`.
  sources:
    - { document: RFC 4662, clause: "5.1", keyword: 1, force: must }
    - { document: RFC 4662, clause: "5.2", keyword: 1, force: must }

- id: multipart-well-formed
  role: any
  topic: lists
  statement: A multipart/related body has parts between its boundaries, and the root part that its Content-Type names.
  sources:
    - { document: RFC 2046, clause: "5.1.1", force: must, form: grammar }
    - { document: RFC 2387, clause: "3", force: stated }

- id: list-uri-is-subscribed-uri
  role: notifier
  topic: lists
  statement: The `uri` of a list is typically the one that was subscribed to.
  sources:
    - { document: RFC 4662, clause: "5.2", force: stated }

- id: list-versions-count-from-zero
  role: notifier
  topic: lists
  statement: The first NOTIFY of a list subscription has version 0, and each later one the next number.
  sources:
    - { document: RFC 4662, clause: "5.2", keyword: 2, force: must }
    - { document: RFC 4662, clause: "5.2", keyword: 3, force: must }

- id: list-full-state-after-subscribe
  role: notifier
  topic: lists
  statement: >-
    The first NOTIFY after each SUBSCRIBE for a list, first or refresh, has the full state and so names every member.
  sources:
    - { document: RFC 4662, clause: "5.2", keyword: 4, force: must }
    - { document: RFC 4662, clause: "4.5", keyword: 7, force: should }

- id: list-instance-names-its-part
  role: notifier
  topic: lists
  statement: An active instance has a `cid`, which names a top-level part of the same body that holds its state.
  sources:
    - { document: RFC 4662, clause: "5.5", keyword: 2, force: must }
    - { document: RFC 4662, clause: "5.5", keyword: 3, force: must }

- id: list-tells-member-state
  role: notifier
  topic: lists
  statement: A list server passes on the states of the members that it knows, at times of its own choosing.
  sources:
    - { document: RFC 4662, clause: "4.5", force: stated }

- id: list-watcher-supports-eventlist
  role: subscriber
  topic: lists
  statement: A watcher that subscribes to a list has eventlist in Supported.
  sources:
    - { document: RFC 4662, clause: "4.1", force: stated }
    - { document: 3GPP presence draft, clause: "5.3.2.3", force: must }

- id: list-watcher-accepts-list-types
  role: subscriber
  topic: lists
  statement: >-
    The Accept of a SUBSCRIBE for a list has multipart/related and application/rlmi+xml, beside the types that the
    package needs.
  sources:
    - { document: RFC 4662, clause: "4.3", keyword: 2, force: must }

- id: list-watcher-takes-rlmi
  role: subscriber
  topic: lists
  statement: A watcher of a list takes notifications with the full state and with a part of it.
  sources:
    - { document: RFC 4662, clause: "4.3", keyword: 1, force: must }
    - { document: RFC 4662, clause: "4.6", force: stated }

- id: list-watcher-refreshes-after-gap
  role: subscriber
  topic: lists
  statement: >-
    When the version of a partial list notification skips a number, the watcher refreshes its subscription to get the
    full state.
  sources:
    - { document: RFC 4662, clause: "5.6.2", keyword: 1, force: should }
