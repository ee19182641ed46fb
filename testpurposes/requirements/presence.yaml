# Presence: the server, the watcher, publications, partial notification and watcher information.

- id: presence-server-follows-rfcs
  role: notifier
  topic: presence
  statement: A presence server answers and notifies as the event framework and the presence package say.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }
  not_visible: It only points to other documents, whose requirements have entries of their own.

- id: presence-follows-ims-procedures
  role: any
  topic: presence
  statement: A watcher and a presence server also follow the IMS procedures for the kind of node that they are.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.2.1", force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.1", force: must }
  gap: The text of TS 24.229 was not at hand, so nothing is judged by it.

- id: presence-watcher-accepted
  role: notifier
  topic: presence
  statement: A watcher whom the presentity has authorised gets a 2xx, and an active subscription.
  sources:
    - { document: RFC 3856, clause: "6.6.2", force: stated }
  not_visible: Only the operator knows whom the presentity has authorised, so a refusal shows no breach.

- id: presence-watcher-authenticated
  role: notifier
  topic: presence
  statement: A presence server establishes who sent each SUBSCRIBE.
  sources:
    - { document: RFC 3856, clause: "6.6.1", keyword: 1, force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }

- id: presence-needs-authorisation
  role: notifier
  topic: presence
  statement: >-
    A watcher whom the presentity has not authorised gets no real subscription, and so does not learn the state.
  sources:
    - { document: RFC 3856, clause: "6.6.2", keyword: 1, force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }

- id: presence-polite-blocking-allowed
  role: notifier
  topic: presence
  statement: A presence server may accept a watcher whom it has refused, and send a document that hides the refusal.
  sources:
    - { document: RFC 3856, clause: "6.6.2", force: may, form: prose }
  style: decoy

- id: presence-notify-is-pidf
  role: notifier
  topic: presence
  statement: >-
    A presence server supports PIDF. A NOTIFY has a body type that the latest SUBSCRIBE accepted, or PIDF if that had no
    Accept.
  sources:
    - { document: RFC 3856, clause: "6.5", keyword: 1, force: must }
    - { document: RFC 3856, clause: "6.7", keyword: 6, force: must }

- id: presence-document-well-formed
  role: any
  topic: presence
  statement: A presence, list, filter or watcher document is well-formed XML.
  sources:
    - { document: RFC 3863, clause: "4.1", force: stated }
    - { document: RFC 3858, clause: "3", keyword: 1, force: must }
    - { document: RFC 4661, clause: "3", keyword: 1, force: must }
    - { document: XML 1.0, clause: "2.1", force: must }

- id: presence-document-names-presentity
  role: notifier
  topic: presence
  statement: A PIDF document has a `presence` root in the PIDF namespace, whose `entity` is the presentity.
  sources:
    - { document: RFC 3863, clause: "4.1.1", keyword: 2, force: must }
    - { document: RFC 3863, clause: "4.1.1", keyword: 3, force: must }
    - { document: RFC 3863, clause: "4.1.1", keyword: 4, force: must }

- id: presence-shows-published-state
  role: notifier
  topic: presence
  statement: >-
    The document that an authorised watcher gets has the current state of the presentity, as far as the server's policy
    shows it.
  sources:
    - { document: RFC 3856, clause: "6.7", force: stated }

- id: presence-rate-limit
  role: notifier
  topic: presence
  statement: A presence server notifies about one presentity no more than once in five seconds.
  sources:
    - { document: RFC 3856, clause: "6.10", keyword: 1, force: should }

- id: presence-type-follows-q-values
  role: notifier
  topic: presence
  statement: A presence server chooses the body type by the q-values of Accept, unless its policy says otherwise.
  sources:
    - { document: RFC 5263, clause: "4.3", keyword: 1, force: should }

- id: presence-multipart-allowed
  role: notifier
  topic: presence
  statement: If the watcher accepts multipart/related, the server may send the document together with other objects.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: may }
  unproven: No watcher of a single presentity accepts multipart/related in any test.

- id: presence-multipart-is-referenced
  role: notifier
  topic: presence
  statement: A document that is sent together with other objects refers to them.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }
  gap: No test publishes such objects.

- id: publish-accepted
  role: notifier
  topic: presence
  statement: A valid PUBLISH of an authorised publisher gets 200, with the entity-tag of the publication in SIP-ETag.
  sources:
    - { document: RFC 3903, clause: "6", keyword: 25, force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.3", force: must }

- id: publish-2xx-has-expires
  role: notifier
  topic: presence
  statement: The 200 to a PUBLISH has an Expires header with the time that the server chose.
  sources:
    - { document: RFC 3903, clause: "6", keyword: 24, force: must }

- id: publish-gets-new-etag
  role: notifier
  topic: presence
  statement: Each successful PUBLISH gets an entity-tag that this resource never had before.
  sources:
    - { document: RFC 3903, clause: "6", keyword: 26, force: must }
    - { document: RFC 3903, clause: "6", keyword: 27, force: must }
    - { document: RFC 3903, clause: "6", keyword: 28, force: must }

- id: publish-unknown-etag-412
  role: notifier
  topic: presence
  statement: A PUBLISH whose SIP-If-Match names no current publication gets 412.
  sources:
    - { document: RFC 3903, clause: "6", keyword: 10, force: must }

- id: publish-zero-expires-removes
  role: notifier
  topic: presence
  statement: A PUBLISH with Expires 0 removes its publication at once.
  sources:
    - { document: RFC 3903, clause: "6", keyword: 19, force: must }
    - { document: RFC 3903, clause: "6", keyword: 20, force: must }

- id: publisher-authorised
  role: notifier
  topic: presence
  statement: A presence server verifies who sent a PUBLISH, and that the sender may publish for that presentity.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.3.3", force: must }

- id: partial-format-used
  role: notifier
  topic: presence
  statement: A server that offers partial notification uses it for a watcher that prefers it.
  sources:
    - { document: RFC 5263, clause: "4.3", keyword: 1, force: should }
    - { document: 3GPP presence draft, clause: "5.3.3.2", force: must }

- id: partial-starts-with-full-state
  role: notifier
  topic: presence
  statement: >-
    The first document of a subscription in the partial format has the type application/pidf-diff+xml and the root
    `pidf-full`, with the whole state.
  sources:
    - { document: RFC 5263, clause: "4.4", keyword: 1, force: must }
    - { document: RFC 5263, clause: "4.4", keyword: 3, force: must }
    - { document: RFC 5263, clause: "4.4", keyword: 13, force: must }

- id: partial-versions-count-from-one
  role: notifier
  topic: presence
  statement: >-
    The documents of a subscription that have the partial format are numbered 1, 2 and so on. Documents in other formats
    do not count.
  sources:
    - { document: RFC 5263, clause: "4.4", keyword: 4, force: must }
    - { document: RFC 5263, clause: "4.4", keyword: 5, force: must }
    - { document: RFC 5263, clause: "4.4", keyword: 9, force: must }
    - { document: RFC 5263, clause: "4.4", keyword: 10, force: must }

- id: winfo-owner-accepted
  role: notifier
  topic: presence
  statement: A user may subscribe to the information about its own watchers, and the server lets it.
  sources:
    - { document: RFC 3857, clause: "4.6", keyword: 3, force: should }

- id: winfo-subscriber-authorised
  role: notifier
  topic: presence
  statement: A presence server verifies and authorises a subscriber to watcher information.
  sources:
    - { document: RFC 3857, clause: "4.6", keyword: 1, force: should }
    - { document: 3GPP presence draft, clause: "5.3.3.4", force: must }

- id: winfo-notify-format
  role: notifier
  topic: presence
  statement: >-
    Watcher information comes as application/watcherinfo+xml, unless the SUBSCRIBE accepted another type. Its root has a
    version and a state, and each list in it names a resource and a package.
  sources:
    - { document: RFC 3857, clause: "4.5", keyword: 5, force: must }
    - { document: RFC 3857, clause: "4.5", keyword: 6, force: must }
    - { document: RFC 3858, clause: "3", keyword: 7, force: must }
    - { document: RFC 3858, clause: "3", keyword: 11, force: must }
    - { document: 3GPP presence draft, clause: "5.3.3.4", force: must }

- id: winfo-starts-with-full-state
  role: notifier
  topic: presence
  statement: >-
    By default, the NOTIFY for a SUBSCRIBE to watcher information has the full state, with every watcher that the
    subscriber may know of.
  sources:
    - { document: RFC 3857, clause: "4.3", force: stated }

- id: winfo-names-watcher-identity
  role: notifier
  topic: presence
  statement: A watcher is listed under its authenticated identity.
  sources:
    - { document: RFC 3858, clause: "3", keyword: 12, force: should }

- id: watcher-names-package-and-presentity
  role: subscriber
  topic: presence
  statement: A watcher addresses its SUBSCRIBE to the presentity, and names the package presence in Event.
  sources:
    - { document: RFC 3856, clause: "6.1", force: stated }
    - { document: 3GPP presence draft, clause: "5.3.2.2", force: must }

- id: watcher-accept-lists-pidf
  role: subscriber
  topic: presence
  statement: If a SUBSCRIBE for presence has Accept, that lists application/pidf+xml.
  sources:
    - { document: RFC 3856, clause: "6.5", keyword: 3, force: must }

- id: watcher-takes-pidf
  role: subscriber
  topic: presence
  statement: A watcher takes a NOTIFY with a PIDF document.
  sources:
    - { document: RFC 3856, clause: "6.5", keyword: 1, force: must }
    - { document: 3GPP presence draft, clause: "5.3.2.2", force: must }

- id: watcher-ignores-unknown-elements
  role: subscriber
  topic: presence
  statement: A watcher ignores the elements of a PIDF document whose names it does not know.
  sources:
    - { document: RFC 3863, clause: "4.2.3", keyword: 1, force: must }

- id: watcher-takes-pidf-extensions
  role: subscriber
  topic: presence
  statement: A watcher implements the PIDF extensions for rich presence, contact information and capabilities.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.2.2", force: must }
  gap: No NOTIFY to a watcher has these extensions.

- id: watcher-may-ask-for-partial
  role: subscriber
  topic: presence
  statement: A watcher may offer partial notification in Accept.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.2.2", force: may }
  style: asks-for-partial

- id: publisher-subscribes-to-winfo
  role: publisher
  topic: presence
  statement: When the presence service is activated, the publisher subscribes to the information about its watchers.
  sources:
    - { document: 3GPP presence draft, clause: "5.3.2.4", force: must }
  gap: No test has a UE as a publisher.
