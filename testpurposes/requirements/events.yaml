# What the event framework asks of every element, of proxies, and of the authors of packages.

- id: event-headers-syntax
  role: any
  topic: syntax
  statement: Event, Allow-Events and Subscription-State follow their grammar.
  sources:
    - { document: RFC 3265, clause: "7.4", force: must, form: grammar }
    - { document: RFC 6665, clause: "8.4", force: must, form: grammar }

- id: event-has-one-type
  role: any
  topic: events
  statement: An Event header names exactly one event type.
  sources:
    - { document: RFC 3265, clause: "7.2.1", keyword: 2, force: must }
    - { document: RFC 6665, clause: "8.2.1", keyword: 2, force: must }

- id: event-only-in-event-requests
  role: any
  topic: events
  statement: >-
    No request has an Event header but SUBSCRIBE, NOTIFY and those whose definition calls for one, such as PUBLISH.
  sources:
    - { document: RFC 6665, clause: "8.2.1", keyword: 3, force: must }

- id: no-event-in-response
  role: any
  topic: events
  statement: No response has an Event header.
  sources:
    - { document: RFC 6665, clause: "8.2.1", keyword: 4, force: must }

- id: state-only-in-notify
  role: any
  topic: events
  statement: Only a NOTIFY request has a Subscription-State header.
  sources:
    - { document: RFC 6665, clause: "8.2.3", keyword: 1, force: must }

- id: allow-events-complete
  role: any
  topic: events
  statement: >-
    An Allow-Events header lists all the packages for which its sender can be the notifier, and so promises each of
    them.
  sources:
    - { document: RFC 3265, clause: "3.3.7", force: stated }
    - { document: RFC 6665, clause: "4.4.4", keyword: 1, force: must }

- id: allow-events-anywhere
  role: any
  topic: events
  statement: A user agent may put Allow-Events into any request or response.
  sources:
    - { document: RFC 6665, clause: "8.2.2", keyword: 1, force: may }
  style: allow-events-everywhere

- id: contact-in-refresh-2xx
  role: notifier
  topic: dialog
  statement: The 2xx to a refresh has a Contact header, as the first one has.
  sources:
    - { document: RFC 3265, clause: "7.1", force: must, form: table }

- id: target-refresh-obeyed
  role: any
  topic: dialog
  statement: >-
    As SUBSCRIBE and NOTIFY are target refresh requests, the Contact in one of them, or in its 2xx, replaces the remote
    target of the dialog.
  sources:
    - { document: RFC 6665, clause: "3.1", force: stated }
    - { document: RFC 6665, clause: "3.2", force: stated }
  binds: >-
    RFC 6665 declares both methods target refresh requests, and RFC 3261 12.2.1.2 and 12.2.2 have a MUST for what such a
    request does.

- id: notifier-takes-202
  role: notifier
  topic: delivery
  statement: A 202 in answer to a NOTIFY counts as a 200.
  sources:
    - { document: RFC 6665, clause: "8.3.1", keyword: 1, force: must }

- id: cancel-answered
  role: any
  topic: subscription
  statement: A CANCEL that matches a SUBSCRIBE or a NOTIFY is answered.
  sources:
    - { document: RFC 6665, clause: "4.6", keyword: 1, force: must }

- id: cancel-has-no-effect
  role: any
  topic: subscription
  statement: A CANCEL changes nothing about the SUBSCRIBE or the NOTIFY that it matches.
  sources:
    - { document: RFC 3265, clause: "3.3.2", force: stated }
    - { document: RFC 6665, clause: "4.6", keyword: 2, force: must }

- id: no-cancel-sent
  role: any
  topic: subscription
  statement: Nobody sends a CANCEL for a SUBSCRIBE or a NOTIFY.
  sources:
    - { document: RFC 6665, clause: "4.6", keyword: 3, force: should }

- id: proxy-forwards-transparently
  role: proxy
  topic: routing
  statement: >-
    A proxy passes SUBSCRIBE, NOTIFY and their responses on like any others, without dropping a header or changing the
    body.
  sources:
    - { document: RFC 3842, clause: "3.13", force: stated }
    - { document: RFC 3261, clause: "16.6", keyword: 7, force: must }
    - { document: RFC 3261, clause: "16.6", keyword: 10, force: must }
    - { document: TS 102 891-2, clause: "MWI_N01_001", force: must }

- id: proxy-routes-to-notifier
  role: proxy
  topic: routing
  statement: >-
    A proxy can send a SUBSCRIBE for message summaries to the notifier that serves the account, as an S-CSCF does by its
    filter criteria.
  sources:
    - { document: RFC 3842, clause: "3.13", keyword: 2, force: should }
    - { document: TS 102 891-2, clause: "MWI_N01_001", force: must }

- id: proxy-allows-other-schemes
  role: proxy
  topic: routing
  statement: A proxy admits URIs other than SIP URIs.
  sources:
    - { document: RFC 3842, clause: "3.13", keyword: 1, force: should }
  gap: No test sends a SUBSCRIBE for a tel URI through an S-CSCF.

- id: proxy-record-routes-subscribe
  role: proxy
  topic: routing
  statement: A proxy that wants to see all requests of a subscription records its route in the first SUBSCRIBE.
  sources:
    - { document: RFC 3265, clause: "3.1.5", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.2.3", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.3", keyword: 1, force: must }
    - { document: TS 102 891-2, clause: "MWI_N01_001", force: must }

- id: proxy-record-routes-notify
  role: proxy
  topic: routing
  statement: >-
    A proxy that stays in the path of a subscription records its route in the NOTIFY that makes the dialog, and under
    RFC 6665 in every NOTIFY.
  sources:
    - { document: RFC 3265, clause: "3.1.5", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.2.3", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.3", keyword: 1, force: must }

- id: proxy-record-routes-all
  role: proxy
  topic: routing
  statement: A proxy that stays in the path of a subscription records its route in every later SUBSCRIBE and NOTIFY too.
  sources:
    - { document: RFC 3265, clause: "3.1.5", keyword: 2, force: should }
    - { document: RFC 3265, clause: "3.2.3", keyword: 2, force: should }

- id: proxy-may-record-route-refresh
  role: proxy
  topic: routing
  statement: A proxy may record its route in a refresh, although that does not change the route set.
  sources:
    - { document: RFC 6665, clause: "4.3", keyword: 2, force: may }
  unproven: The bundled S-CSCF does so without a style, as RFC 3265 recommends, and no check reads the header there.

- id: proxy-off-path-stays-off
  role: proxy
  topic: routing
  statement: >-
    A proxy that did not record its route in the first SUBSCRIBE does not record it in a NOTIFY of that subscription.
  sources:
    - { document: RFC 6665, clause: "4.3", keyword: 3, force: must }
  not_visible: >-
    A NOTIFY does not pass a proxy that is off the route, and the S-CSCF, which is the only proxy that can be the IUT,
    has to record its route for MWI_N01_001.

- id: proxy-adds-no-allow-events
  role: proxy
  topic: routing
  statement: A proxy never inserts an Allow-Events header.
  sources:
    - { document: RFC 3265, clause: "3.3.7", keyword: 2, force: must }
    - { document: RFC 6665, clause: "4.4.4", keyword: 3, force: must }

- id: package-defines-defaults
  role: other
  topic: events
  statement: >-
    An event package defines its default duration, what a SUBSCRIBE without Accept means, and its neutral state.
  sources:
    - { document: RFC 3265, clause: "3.1.3", keyword: 2, force: must }
    - { document: RFC 3265, clause: "3.1.4.4", keyword: 1, force: must }
    - { document: RFC 6665, clause: "3.1.1", keyword: 2, force: must }
    - { document: RFC 6665, clause: "3.1.3", keyword: 2, force: must }
    - { document: RFC 6665, clause: "4.1.2.4", keyword: 2, force: must }
  not_visible: It binds the author of a package.

- id: package-is-registered
  role: other
  topic: events
  statement: The name of an event package is registered with IANA.
  sources:
    - { document: RFC 3265, clause: "7.2.1", keyword: 1, force: must }
    - { document: RFC 6665, clause: "8.2.1", keyword: 1, force: must }
  not_visible: It binds the author of a package.

- id: other-summary-formats-allowed
  role: other
  topic: summary
  statement: A later extension may define other bodies for message summaries.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 1, force: may }
  not_visible: It addresses the author of an extension.
