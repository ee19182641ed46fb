# Filters in a SUBSCRIBE.

- id: filter-limits-content
  role: notifier
  topic: filters
  statement: >-
    The NOTIFY that follows a SUBSCRIBE with a filter has what the filter selects and what the schema needs, and no
    more.
  sources:
    - { document: RFC 4660, clause: "5.3.1", keyword: 1, force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }

- id: filtered-notify-may-be-empty
  role: notifier
  topic: filters
  statement: If a filter takes too long to apply, the NOTIFY for its SUBSCRIBE may be empty.
  sources:
    - { document: RFC 4660, clause: "5.3.1", force: may, form: prose }
  style: slow-filter

- id: filter-is-kept
  role: notifier
  topic: filters
  statement: A filter stays in force for as long as its subscription, also across a refresh without a body.
  sources:
    - { document: RFC 4660, clause: "5.3", keyword: 1, force: should }
    - { document: RFC 4660, clause: "5.2.2", force: stated }
    - { document: RFC 4660, clause: "3.3.3", force: stated }

- id: filter-is-removed
  role: notifier
  topic: filters
  statement: A refresh whose filter has `remove` set takes the filter with that id out of force.
  sources:
    - { document: RFC 4660, clause: "5.2.2", force: stated }
    - { document: RFC 4660, clause: "3.3.3", force: stated }

- id: filter-trigger-holds-back
  role: notifier
  topic: filters
  statement: With a trigger on a changed value, only the change that it names causes a NOTIFY.
  sources:
    - { document: RFC 4660, clause: "5.3", force: stated }
    - { document: RFC 4661, clause: "3.6.1", keyword: 1, force: must }

- id: filter-trigger-notifies
  role: notifier
  topic: filters
  statement: A change that meets a trigger causes a NOTIFY.
  sources:
    - { document: RFC 4660, clause: "5.3.2", keyword: 1, force: should }

- id: invalid-filter-refused
  role: notifier
  topic: filters
  statement: >-
    A SUBSCRIBE whose filter breaks the schema gets 488. Under RFC 3265 it may instead get 202, and then a NOTIFY that
    ends the subscription.
  sources:
    - { document: RFC 4660, clause: "5.4", force: stated }

- id: winfo-filter-applied
  role: notifier
  topic: filters
  statement: A presence server applies the filters in a SUBSCRIBE for watcher information too.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.3.4", force: must }
  gap: No SUBSCRIBE for watcher information has a filter in any test.

- id: filter-allowed
  role: subscriber
  topic: filters
  statement: A SUBSCRIBE for presence or for watcher information may carry filters.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.2.2", force: may }
    - { document: 3GPP presence draft, clause: "5.3.2.4", force: may }
  unproven: The bundled watcher sends a filter without a style, since PRES_W_006 needs one.

- id: filter-is-valid-filter-set
  role: subscriber
  topic: filters
  statement: >-
    A filter travels as application/simple-filter+xml, in a valid filter set in which each filter has an id of its own.
  sources:
    - { document: RFC 4661, clause: "3", keyword: 2, force: must }
    - { document: RFC 4661, clause: "3.1", keyword: 1, force: must }
    - { document: RFC 4661, clause: "3.4", keyword: 1, force: must }
