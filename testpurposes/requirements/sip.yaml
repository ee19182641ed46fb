# The parts of basic SIP that a check rests on.

- id: sip-syntax
  role: any
  topic: syntax
  statement: A message follows the grammar of SIP, in its first line, its line ends and each of its headers.
  sources:
    - { document: RFC 3261, clause: "25.1", force: must, form: grammar }
    - { document: RFC 3261, clause: "7", keyword: 1, force: must }
    - { document: RFC 3261, clause: "7", keyword: 2, force: must }
    - { document: RFC 3261, clause: "7.1", keyword: 1, force: must }
    - { document: RFC 3261, clause: "7.1", keyword: 2, force: must }
    - { document: RFC 3261, clause: "7.1", keyword: 5, force: must }
    - { document: RFC 3261, clause: "7.2", force: must, form: grammar }
    - { document: RFC 3261, clause: "7.3.1", keyword: 3, force: must }

- id: mandatory-headers
  role: any
  topic: syntax
  statement: Each request has To, From, CSeq, Call-ID and Via, and so has each response.
  sources:
    - { document: RFC 3261, clause: "8.1.1", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 2, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 3, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 4, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 6, force: must }

- id: no-to-tag-outside-dialog
  role: any
  topic: syntax
  statement: The To of a request that belongs to no dialog has no tag.
  sources:
    - { document: RFC 3261, clause: "8.1.1.2", keyword: 4, force: must }

- id: cseq-well-formed
  role: any
  topic: syntax
  statement: >-
    CSeq names the method of its request, and a number that fits 32 bits. Outside a dialog the number is below
    2147483648.
  sources:
    - { document: RFC 3261, clause: "8.1.1.5", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.1.1.5", keyword: 2, force: must }
    - { document: RFC 3261, clause: "8.1.1.5", keyword: 3, force: must }

- id: max-forwards-present
  role: any
  topic: syntax
  statement: Each request has a Max-Forwards header.
  sources:
    - { document: RFC 3261, clause: "8.1.1.6", keyword: 1, force: must }

- id: branch-has-cookie
  role: any
  topic: syntax
  statement: The top Via of a request has a branch that starts with z9hG4bK.
  sources:
    - { document: RFC 3261, clause: "8.1.1.7", keyword: 3, force: must }
    - { document: RFC 3261, clause: "8.1.1.7", keyword: 5, force: must }

- id: branch-is-unique
  role: any
  topic: transport
  statement: Each new request has a Via branch of its own, apart from a CANCEL and the ACK of a refusal.
  sources:
    - { document: RFC 3261, clause: "8.1.1.7", keyword: 4, force: must }

- id: from-has-tag
  role: any
  topic: dialog
  statement: The From header of a request has a tag.
  sources:
    - { document: RFC 3261, clause: "8.1.1.3", keyword: 2, force: must }

- id: call-id-is-unique
  role: any
  topic: dialog
  statement: >-
    A new request outside a dialog has a Call-ID that was never used before. A retry that amends a refused request is
    not new.
  sources:
    - { document: RFC 3261, clause: "8.1.1.4", keyword: 3, force: must }

- id: body-has-content-type
  role: any
  topic: syntax
  statement: A message with a body has a Content-Type header.
  sources:
    - { document: RFC 3261, clause: "20.15", keyword: 1, force: must }

- id: stream-has-content-length
  role: any
  topic: transport
  statement: Over TCP and TLS, each message has a Content-Length header.
  sources:
    - { document: RFC 3261, clause: "18.3", keyword: 4, force: must }

- id: content-length-is-true
  role: any
  topic: transport
  statement: Content-Length gives the size of the body. A message that ends before that is in error.
  sources:
    - { document: RFC 3261, clause: "18.3", force: stated }
  binds: The receiver is told to discard or refuse such a message, so it has no effect.

- id: compact-names-accepted
  role: any
  topic: syntax
  statement: The short name of a header is accepted like the long one, `o` for Event included.
  sources:
    - { document: RFC 3261, clause: "7.3.3", keyword: 3, force: must }
    - { document: RFC 3265, clause: "7.4", force: must, form: grammar }
    - { document: RFC 6665, clause: "8.4", force: must, form: grammar }
    - { document: TS 102 891-2, clause: "MWI_N03_005", force: must }

- id: response-has-to-tag
  role: any
  topic: dialog
  statement: The To header of each response but 100 has a tag.
  sources:
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 8, force: must }

- id: response-echoes-request
  role: any
  topic: transport
  statement: >-
    A response repeats the Via entries of its request in order, and its From, Call-ID, CSeq and To, to which it may add
    a tag.
  sources:
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 1, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 2, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 3, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 4, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 5, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 6, force: must }
    - { document: RFC 3261, clause: "8.2.6.2", keyword: 7, force: must }

- id: contact-opens-dialog
  role: any
  topic: dialog
  statement: >-
    A request that can open a dialog has a Contact with one SIP or SIPS URI, and so has the response that opens it.
  sources:
    - { document: RFC 3261, clause: "8.1.1.8", keyword: 1, force: must }
    - { document: RFC 3261, clause: "12.1.1", keyword: 3, force: must }
    - { document: RFC 3261, clause: "12.1.1", keyword: 4, force: must }

- id: contact-in-target-refresh
  role: any
  topic: dialog
  statement: A SUBSCRIBE or a NOTIFY within a dialog has a Contact header.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 19, force: should }
    - { document: RFC 3265, clause: "7.1", force: must, form: table }

- id: record-route-echoed
  role: any
  topic: routing
  statement: A response that opens a dialog repeats the Record-Route entries of the request, in order.
  sources:
    - { document: RFC 3261, clause: "12.1.1", keyword: 1, force: must }
    - { document: RFC 3261, clause: "12.1.1", keyword: 2, force: must }

- id: dialog-identifiers-kept
  role: any
  topic: dialog
  statement: A request in a dialog has the dialog's Call-ID, the sender's tag in From and the receiver's tag in To.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 2, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 4, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 6, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_001", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_014", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_015", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_025", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_026", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_027", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_028", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_029", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_030", force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_031", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_003", force: must }
    - { document: TS 102 891-2, clause: "MWI_U01_005", force: must }

- id: dialog-uris-kept
  role: any
  topic: dialog
  statement: A request in a dialog has the sender's URI of that dialog in From, and the receiver's in To.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 1, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 3, force: must }

- id: cseq-rises
  role: any
  topic: dialog
  statement: Each new request in a dialog has a higher CSeq number than its sender's previous one.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 7, force: must }

- id: cseq-rises-by-one
  role: any
  topic: dialog
  statement: The CSeq numbers that one side uses in a dialog leave no gap.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 7, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 8, force: must }

- id: request-goes-to-remote-target
  role: any
  topic: routing
  statement: >-
    A request in a dialog is addressed to the remote target, which is the Contact that the other side gave for that
    dialog.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 12, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 14, force: must }

- id: request-follows-route-set
  role: any
  topic: routing
  statement: A request in a dialog has the route set of that dialog as its Route, in order.
  sources:
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 15, force: must }
    - { document: RFC 3261, clause: "12.2.1.1", keyword: 17, force: must }
    - { document: RFC 3261, clause: "12.1.1", keyword: 8, force: must }

- id: route-set-is-fixed
  role: any
  topic: routing
  statement: Record-Route in a later request does not change the route set of a dialog.
  sources:
    - { document: RFC 3261, clause: "12.2", force: stated }
    - { document: RFC 6665, clause: "4.3", force: stated }
  binds: >-
    RFC 3261 12.2.1.1 obliges each request to follow the route set, and nothing but the start of the dialog sets that.

- id: old-cseq-gets-500
  role: any
  topic: dialog
  statement: A request whose CSeq number is below that of an earlier one in its dialog gets 500.
  sources:
    - { document: RFC 3261, clause: "12.2.2", keyword: 4, force: must }

- id: cseq-gap-accepted
  role: any
  topic: dialog
  statement: A request whose CSeq number has skipped some is processed as usual.
  sources:
    - { document: RFC 3261, clause: "12.2.2", keyword: 5, force: should }

- id: unknown-dialog-gets-481
  role: any
  topic: dialog
  statement: A request for a dialog that the receiver does not know, and will not take up, gets 481.
  sources:
    - { document: RFC 3261, clause: "12.2.2", keyword: 2, force: must }

- id: unknown-dialog-may-be-recreated
  role: any
  topic: dialog
  statement: >-
    The receiver of a request for a dialog that it does not know may accept it, and so take the dialog up again.
  sources:
    - { document: RFC 3261, clause: "12.2.2", keyword: 1, force: may }
  style: recovers-dialogs

- id: dialog-ends-after-481
  role: any
  topic: dialog
  statement: The sender of a request in a dialog ends that dialog after a 481, a 408 or no response at all.
  sources:
    - { document: RFC 3261, clause: "12.2.1.2", keyword: 2, force: should }
    - { document: RFC 3261, clause: "12.2.1.2", keyword: 3, force: should }

- id: request-retransmitted
  role: any
  topic: transport
  statement: Over UDP a request without a response is repeated after T1, and then at intervals that double up to T2.
  sources:
    - { document: RFC 3261, clause: "17.1.2.2", keyword: 3, force: must }
    - { document: TS 102 891-2, clause: "MWI_N03_018", force: must }

- id: no-retransmission-over-stream
  role: any
  topic: transport
  statement: Over TCP and TLS a request is not repeated, since the timer for that is set on unreliable transports only.
  sources:
    - { document: RFC 3261, clause: "17.1.2.2", force: stated }

- id: transaction-lasts-64-t1
  role: any
  topic: transport
  statement: The sender of a request other than INVITE keeps trying for 64 times T1.
  sources:
    - { document: RFC 3261, clause: "17.1.2.2", keyword: 1, force: should }

- id: copy-gets-same-response
  role: any
  topic: transport
  statement: >-
    A retransmitted request gets the same final response again, with the same To tag, and is not processed twice.
  sources:
    - { document: RFC 3261, clause: "17.2.2", keyword: 8, force: must }
    - { document: RFC 3261, clause: "17.2.2", keyword: 9, force: must }
    - { document: RFC 3261, clause: "8.2.7", keyword: 5, force: must }

- id: large-request-not-over-udp
  role: any
  topic: transport
  statement: >-
    A large request does not go over UDP. Large means more than the path MTU less 200 bytes, or more than 1300 bytes if
    the sender does not know the MTU.
  sources:
    - { document: RFC 3261, clause: "18.1.1", keyword: 1, force: must }
    - { document: RFC 3842, clause: "3.5", force: stated }
  gap: >-
    A standing rule would look at the size of each request over UDP, but the tester does not know what the IUT knows of
    the MTU.

- id: response-follows-rport
  role: any
  topic: transport
  statement: >-
    A server that implements `rport` sends its response over UDP to the address and port that the request came from.
  sources:
    - { document: RFC 3581, clause: "4", keyword: 3, force: must }
  unproven: >-
    A response that goes elsewhere never arrives. That cannot be told from no response, and is reported under
    subscribe-answered-promptly.

- id: refused-request-not-repeated
  role: any
  topic: subscription
  statement: After a 4xx, the sender does not send the same request again unchanged.
  sources:
    - { document: RFC 3261, clause: "21.4", keyword: 1, force: should }

- id: challenge-has-header
  role: any
  topic: security
  statement: A 401 has a WWW-Authenticate header, and a 407 a Proxy-Authenticate header.
  sources:
    - { document: RFC 3261, clause: "22.2", keyword: 2, force: must }
    - { document: RFC 3261, clause: "22.3", keyword: 2, force: must }

- id: challenge-is-digest
  role: any
  topic: security
  statement: A challenge uses the Digest scheme, and never Basic.
  sources:
    - { document: RFC 3261, clause: "22.4", keyword: 2, force: must }

- id: challenge-answered
  role: any
  topic: security
  statement: After a 401 or a 407, the sender repeats its request with the right credentials if it has them.
  sources:
    - { document: RFC 3261, clause: "8.1.3.5", keyword: 1, force: should }
    - { document: RFC 3261, clause: "22.2", keyword: 3, force: should }

- id: rejected-credentials-not-reused
  role: any
  topic: security
  statement: Credentials that have just been rejected are not sent again, unless only the nonce was stale.
  sources:
    - { document: RFC 3261, clause: "22.1", keyword: 15, force: must }
  gap: No test rejects the credentials of a UE.

- id: unknown-body-type-415
  role: any
  topic: syntax
  statement: A request with a body of a type that the receiver does not know, and that is not marked optional, gets 415.
  sources:
    - { document: RFC 3261, clause: "8.2.3", keyword: 1, force: must }
