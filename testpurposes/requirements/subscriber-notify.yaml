# What a subscriber does with a NOTIFY.

- id: notify-taken-at-any-time
  role: subscriber
  topic: delivery
  statement: >-
    The subscriber takes and processes a NOTIFY with a new state right after a SUBSCRIBE, a refresh, an unsubscription
    or a fetch, and at any other time while it is subscribed.
  sources:
    - { document: RFC 3842, clause: "3.6", keyword: 6, force: must }

- id: notify-answered-200
  role: subscriber
  topic: delivery
  statement: A NOTIFY that the subscriber finds acceptable is answered with 200.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 16, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 20, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_006", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_007", force: must }

- id: no-202-to-notify
  role: subscriber
  topic: delivery
  statement: A NOTIFY is never answered with 202.
  sources:
    - { document: RFC 6665, clause: "8.3.1", keyword: 2, force: must }

- id: notify-answered-promptly
  role: subscriber
  topic: delivery
  statement: A NOTIFY gets its final response without any wait for a person.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 18, force: must }
    - { document: RFC 6665, clause: "4.1.3", keyword: 22, force: must }

- id: notify-response-may-have-body
  role: subscriber
  topic: delivery
  statement: The response to a NOTIFY that had an Accept header may have a body.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 17, force: may }
    - { document: RFC 6665, clause: "4.1.3", keyword: 21, force: may }
  unproven: No NOTIFY of the tester has an Accept header, so the permission never applies.

- id: early-notify-accepted
  role: subscriber
  topic: delivery
  statement: The subscriber takes a NOTIFY that comes before the response to its SUBSCRIBE.
  sources:
    - { document: RFC 3265, clause: "3.1.4.4", keyword: 2, force: must }
    - { document: RFC 6665, clause: "4.1.2.4", keyword: 3, force: must }

- id: final-notify-with-or-without-state
  role: subscriber
  topic: termination
  statement: The subscriber takes the NOTIFY that confirms its unsubscription, whether that has a body or not.
  sources:
    - { document: RFC 6665, clause: "4.1.2.3", force: stated }
    - { document: RFC 3265, clause: "3.1.4.3", force: stated }

- id: neutral-until-notified
  role: subscriber
  topic: display
  statement: Until the first NOTIFY, the subscriber takes the state of the resource for neutral.
  sources:
    - { document: RFC 3265, clause: "3.1.4.4", force: stated }
    - { document: RFC 6665, clause: "4.1.2.4", force: stated }
  not_visible: >-
    The subscriber sends nothing for it, and RFC 3842 does not say what a phone shows before its first summary.

- id: unmatched-notify-refused
  role: subscriber
  topic: delivery
  statement: >-
    A NOTIFY that matches no subscription by Call-ID, To tag, package and `id` gets 481, or another 4xx or 5xx that fits
    better.
  sources:
    - { document: RFC 3265, clause: "3.2", keyword: 1, force: must }
    - { document: RFC 3265, clause: "3.2.4", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.1.3", keyword: 1, force: must }

- id: unknown-notify-package-489
  role: subscriber
  topic: events
  statement: A NOTIFY for a package that the subscriber does not support gets 489.
  sources:
    - { document: RFC 3265, clause: "3.2.4", force: stated }
    - { document: RFC 6665, clause: "4.1.3", force: stated }

- id: forked-notify-accepted
  role: subscriber
  topic: forking
  statement: >-
    The subscriber takes NOTIFYs for one SUBSCRIBE from several notifiers, whose From tags and Contacts differ from
    those of the 2xx.
  sources:
    - { document: RFC 3842, clause: "3.9", keyword: 2, force: must }
    - { document: RFC 3265, clause: "3.3.3", keyword: 1, force: must }
    - { document: RFC 6665, clause: "4.1.4", keyword: 1, force: must }

- id: forks-refreshed-separately
  role: subscriber
  topic: forking
  statement: Each fork that the subscriber accepts has a dialog of its own, which is refreshed by itself.
  sources:
    - { document: RFC 3265, clause: "4.4.9", force: stated }
    - { document: RFC 6665, clause: "5.4.9", force: stated }
  gap: Only the refresh of the first fork is watched.

- id: late-fork-refused
  role: subscriber
  topic: forking
  statement: Once 64 times T1 have passed since the SUBSCRIBE, a NOTIFY that would open a new dialog gets 481.
  sources:
    - { document: RFC 6665, clause: "4.1.2.4", keyword: 1, force: should }

- id: forked-summaries-shown-or-merged
  role: subscriber
  topic: forking
  statement: >-
    The subscriber may show the summaries of several notifiers side by side or merge them, and may merge their counts in
    its own way.
  sources:
    - { document: RFC 3842, clause: "3.10", keyword: 1, force: may }
    - { document: RFC 3842, clause: "3.10", keyword: 2, force: may }
    - { document: RFC 3842, clause: "3.10", keyword: 3, force: may }
  unproven: No check reads a display after a fork, so every way of showing passes.

- id: merged-status-is-yes-if-any
  role: subscriber
  topic: forking
  statement: In a merged summary, messages are waiting if any notifier says so.
  sources:
    - { document: RFC 3842, clause: "3.10", force: stated }
  not_visible: Merging is optional, and a display does not tell whether it is merged.

- id: active-expires-adopted
  role: subscriber
  topic: duration
  statement: The `expires` of an active NOTIFY replaces the duration that the subscriber knew.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 4, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 4, force: should }

- id: pending-expires-adopted
  role: subscriber
  topic: duration
  statement: The `expires` of a pending NOTIFY replaces the duration that the subscriber knew.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 5, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 5, force: should }

- id: reason-ignored-while-running
  role: subscriber
  topic: termination
  statement: Beside active or pending, the parameters `reason` and `retry-after` mean nothing.
  sources:
    - { document: RFC 3265, clause: "3.2.4", force: stated }
    - { document: RFC 6665, clause: "4.1.3", force: stated }

- id: terminated-ends-subscription
  role: subscriber
  topic: termination
  statement: >-
    After a NOTIFY that says terminated, even the first, the subscriber takes the subscription for ended and does not
    refresh it.
  sources:
    - { document: RFC 3265, clause: "3.2.4", force: stated }
    - { document: RFC 3265, clause: "3.3.4", force: stated }
    - { document: RFC 6665, clause: "4.1.3", keyword: 6, force: must }

- id: terminated-expires-ignored
  role: subscriber
  topic: termination
  statement: The subscriber ignores an `expires` parameter beside terminated.
  sources:
    - { document: RFC 3265, clause: "3.2.4", force: stated }
    - { document: RFC 6665, clause: "4.1.3", keyword: 8, force: must }

- id: resubscribe-allowed
  role: subscriber
  topic: termination
  statement: >-
    The subscriber may subscribe again at once after the reason timeout. Without `retry-after`, it may also after
    giveup, an unknown reason or none.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 6, force: may }
    - { document: RFC 3265, clause: "3.2.4", keyword: 12, force: may }
    - { document: RFC 3265, clause: "3.2.4", keyword: 14, force: may }
    - { document: RFC 6665, clause: "4.1.3", keyword: 9, force: may }
    - { document: RFC 6665, clause: "4.1.3", keyword: 15, force: may }
    - { document: RFC 6665, clause: "4.1.3", keyword: 17, force: may }
  style: resubscribes-at-once

- id: retry-after-awaited
  role: subscriber
  topic: termination
  statement: >-
    If a subscription ends with `retry-after` and the reason probation, giveup, an unknown one or none, the subscriber
    waits that long before it subscribes again.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 7, force: should }
    - { document: RFC 3265, clause: "3.2.4", keyword: 10, force: should }
    - { document: RFC 3265, clause: "3.2.4", keyword: 13, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 10, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 13, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 16, force: should }

- id: retry-after-without-meaning
  role: subscriber
  topic: termination
  statement: Beside the reasons deactivated, rejected, timeout and noresource, `retry-after` means nothing.
  sources:
    - { document: RFC 3265, clause: "3.2.4", force: stated }
    - { document: RFC 6665, clause: "4.1.3", force: stated }

- id: resubscribes-after-deactivated
  role: subscriber
  topic: termination
  statement: After the reason deactivated, the subscriber makes a new subscription at once.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 8, force: should }
    - { document: RFC 3265, clause: "3.3.5", keyword: 1, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 11, force: should }
    - { document: RFC 6665, clause: "4.4.2", keyword: 1, force: should }

- id: resubscribes-after-probation
  role: subscriber
  topic: termination
  statement: After the reason probation, the subscriber tries again at some later time.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 9, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 12, force: should }

- id: no-resubscribe-after-rejected
  role: subscriber
  topic: termination
  statement: After the reason rejected, the subscriber does not subscribe again.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 11, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 14, force: should }

- id: no-resubscribe-after-noresource
  role: subscriber
  topic: termination
  statement: After the reason noresource, the subscriber does not subscribe again.
  sources:
    - { document: RFC 3265, clause: "3.2.4", keyword: 15, force: should }
    - { document: RFC 6665, clause: "4.1.3", keyword: 18, force: should }

- id: no-resubscribe-after-invariant
  role: subscriber
  topic: termination
  statement: After the reason invariant, the subscriber does not subscribe again, whatever `retry-after` says.
  sources:
    - { document: RFC 6665, clause: "4.1.3", keyword: 19, force: should }

- id: summary-type-understood
  role: subscriber
  topic: summary
  statement: >-
    The UE takes every body that the grammar of message summaries allows, in any letter case, with or without counts,
    and with or without message headers.
  sources:
    - { document: TS 24.406, clause: "4.7.2.1", force: must }
    - { document: TS 24.606, clause: "4.7.2.1", force: must }
    - { document: RFC 3842, clause: "5.2", force: must, form: grammar }

- id: summary-shown
  role: subscriber
  topic: display
  statement: >-
    On a valid NOTIFY, the subscriber shows its user the status and the summary at once, in a way of its own choosing.
  sources:
    - { document: RFC 3842, clause: "3.9", keyword: 1, force: should }
    - { document: TS 102 891-2, clause: "MWI_U01_006", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_007", force: must }

- id: large-count-capped
  role: subscriber
  topic: display
  statement: The subscriber treats a count above 4294967295 as that number.
  sources:
    - { document: RFC 3842, clause: "3.5", keyword: 6, force: must }
