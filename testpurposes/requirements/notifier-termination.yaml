# How a subscription ends at the notifier, and what a failed NOTIFY does to it.

- id: expiry-ends-subscription
  role: notifier
  topic: termination
  statement: A subscription that is not refreshed in time is removed, and hears of no later change.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }
    - { document: TS 24.406, clause: "4.7.1", force: stated }
    - { document: TS 24.606, clause: "4.7.1", force: stated }
  binds: >-
    A later NOTIFY either lengthens the subscription or goes to somebody who has none, and the framework forbids both.

- id: expiry-notified
  role: notifier
  topic: termination
  statement: When a subscription expires, a NOTIFY with the state terminated says so.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", keyword: 4, force: should }
    - { document: RFC 6665, clause: "4.2.1.4", keyword: 4, force: should }
    - { document: TS 102 891-2, clause: "MWI_N03_015", force: must }

- id: expiry-reason-timeout
  role: notifier
  topic: termination
  statement: The NOTIFY that ends an expired subscription gives the reason timeout.
  sources:
    - { document: RFC 3265, clause: "3.1.6.4", keyword: 5, force: should }
    - { document: RFC 6665, clause: "4.2.1.4", keyword: 5, force: should }

- id: unsubscribe-accepted
  role: notifier
  topic: termination
  statement: A SUBSCRIBE with Expires 0 in the dialog of a running subscription gets a 2xx with Expires 0.
  sources:
    - { document: RFC 3265, clause: "3.1.4.3", force: stated }
    - { document: RFC 6665, clause: "4.1.2.3", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_009", force: must }
  binds: >-
    An unsubscription is a refresh for no time, and a notifier that refuses it leaves the subscriber no orderly way out.

- id: zero-expires-ends-with-notify
  role: notifier
  topic: termination
  statement: >-
    After a 2xx to a SUBSCRIBE with Expires 0, be it an unsubscription or a fetch, a NOTIFY with the state terminated
    follows.
  sources:
    - { document: RFC 3265, clause: "3.1.4.3", force: stated }
    - { document: RFC 3265, clause: "3.3.6", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }
    - { document: RFC 6665, clause: "4.4.3", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_009", force: must }
  binds: >-
    A NOTIFY has to follow every 2xx, and one in another state would give the subscription more time than was asked for.

- id: zero-expires-reason-timeout
  role: notifier
  topic: termination
  statement: The NOTIFY that answers a SUBSCRIBE with Expires 0 gives the reason timeout.
  sources:
    - { document: RFC 3265, clause: "3.3.6", force: stated }
    - { document: RFC 6665, clause: "4.2.1.4", force: stated }
    - { document: RFC 6665, clause: "4.4.3", force: stated }

- id: final-notify-may-lack-state
  role: notifier
  topic: termination
  statement: The NOTIFY for an unsubscription may come without the state.
  sources:
    - { document: RFC 6665, clause: "4.2.1.4", force: may, form: prose }
    - { document: RFC 6665, clause: "4.1.2.3", force: may, form: prose }
  style: final-notify-empty

- id: fetch-accepted
  role: notifier
  topic: subscription
  statement: A SUBSCRIBE with Expires 0 outside a dialog is accepted, as a fetch of the state.
  sources:
    - { document: RFC 3265, clause: "3.3.6", force: stated }
    - { document: RFC 6665, clause: "4.4.3", force: stated }

- id: fetch-brings-state
  role: notifier
  topic: subscription
  statement: The NOTIFY for a fetch has the state. RFC 6665 excepts a state that the notifier does not have at hand.
  sources:
    - { document: RFC 3265, clause: "3.1.6.2", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.3.6", force: stated }
    - { document: RFC 6665, clause: "4.4.3", force: stated }

- id: terminated-is-final
  role: notifier
  topic: termination
  statement: Once a NOTIFY has said terminated, the subscription is gone and hears of no later change.
  sources:
    - { document: RFC 3265, clause: "3.3.4", force: stated }
    - { document: RFC 6665, clause: "4.4.1", force: stated }
  binds: The subscriber has been told that there is no subscription, so a later NOTIFY goes to somebody who has none.

- id: terminated-gives-reason
  role: notifier
  topic: termination
  statement: A NOTIFY with the state terminated has a `reason` parameter.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 10, force: should }
    - { document: RFC 6665, clause: "4.2.2", keyword: 9, force: should }

- id: terminated-has-no-expires
  role: notifier
  topic: termination
  statement: A NOTIFY with the state terminated has no `expires` parameter.
  sources:
    - { document: RFC 6665, clause: "4.1.3", keyword: 7, force: should }

- id: terminated-may-give-retry-after
  role: notifier
  topic: termination
  statement: A NOTIFY with the state terminated may have a `retry-after` parameter.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 11, force: may }
    - { document: RFC 6665, clause: "4.2.2", keyword: 10, force: may }
  style: hands-over

- id: notifier-may-terminate
  role: notifier
  topic: termination
  statement: >-
    The notifier may end a subscription at any time with a NOTIFY that says terminated, for example to move it to
    another server.
  sources:
    - { document: RFC 3265, clause: "3.1.1", force: may, form: prose }
    - { document: RFC 3265, clause: "3.3.5", force: may, form: prose }
    - { document: RFC 6665, clause: "3.1.1", force: may, form: prose }
    - { document: RFC 6665, clause: "4.4.2", force: may, form: prose }
  style: [hands-over, expires-early]

- id: shutdown-may-terminate
  role: notifier
  topic: termination
  statement: >-
    A notifier that is about to shut down may end its subscriptions with NOTIFYs that say terminated and have Expires 0.
  sources:
    - { document: RFC 3842, clause: "3.8", keyword: 5, force: may }
  style: announces-shutdown

- id: notify-481-ends-subscription
  role: notifier
  topic: delivery
  statement: A 481 in answer to a NOTIFY ends the subscription.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 5, force: must }
    - { document: RFC 6665, clause: "4.2.2", keyword: 4, force: must }
    - { document: TS 24.406, clause: "4.7.1", force: stated }
    - { document: TS 24.606, clause: "4.7.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_017", force: must }

- id: notify-fatal-status-ends-subscription
  role: notifier
  topic: delivery
  statement: >-
    A 404, 405, 410, 416, 480, 482 to 485, 489, 501 or 604 in answer to a NOTIFY ends the subscription. RFC 3265 excepts
    a response that invites another try.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 4, force: must }
    - { document: RFC 6665, clause: "4.2.2", keyword: 4, force: must }
    - { document: TS 24.406, clause: "4.7.1", force: stated }
    - { document: TS 24.606, clause: "4.7.1", force: stated }

- id: notify-error-ends-subscription
  role: notifier
  topic: delivery
  statement: >-
    Any response to a NOTIFY other than 2xx ends the subscription, unless it has Retry-After or implies a way to try
    again.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 4, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_016", force: must }

- id: notify-timeout-ends-subscription
  role: notifier
  topic: delivery
  statement: A NOTIFY that gets no response before its transaction times out ends the subscription.
  sources:
    - { document: RFC 3265, clause: "3.2.2", keyword: 3, force: should }
    - { document: RFC 6665, clause: "4.2.2", keyword: 3, force: should }
    - { document: TS 24.406, clause: "4.7.1", force: stated }
    - { document: TS 24.606, clause: "4.7.1", force: stated }
    - { document: TS 102 891-2, clause: "MWI_N03_018", force: must }

- id: retryable-notify-error-keeps-subscription
  role: notifier
  topic: delivery
  statement: >-
    A NOTIFY that is answered with a challenge, or with an error that has Retry-After, has not failed, so it gives no
    cause to end the subscription.
  sources:
    - { document: RFC 3265, clause: "3.2.2", force: stated }
    - { document: RFC 6665, clause: "4.2.2", force: stated }

- id: subscription-outlives-connection
  role: notifier
  topic: delivery
  statement: A subscription is not tied to the connection of its SUBSCRIBE, so it runs on when that is closed.
  sources:
    - { document: RFC 3265, clause: "3.3.4", force: stated }
    - { document: RFC 6665, clause: "4.4.1", force: stated }
