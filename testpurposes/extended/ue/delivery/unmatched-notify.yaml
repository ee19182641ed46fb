title: A NOTIFY ${what} is refused
iut: ue
references: [RFC 3265 3.2.4, RFC 3265 3.3.4, RFC 6665 4.1.3, RFC 6665 4.4.1]
requirement: unmatched-notify-refused
breaks: [dialog-identifiers-kept, notify-repeats-event-id]
purpose: >
  A NOTIFY whose ${part} matches no subscription is refused.
reading: >
  The RFCs ask for 481, and allow another 4xx or 5xx where it fits better. ${reading}
parameters:
  refusal: 481
  reading: For a dialog that does not exist none does, since RFC 3261 12.2.2 asks for 481 too.
cases:
  EXT_UE_009: { what: for an unknown dialog, part: Call-ID, header: Call-ID, value: "${unique}" }
  EXT_UE_074: { what: with another To tag, part: To tag, header: To, value: "<${first.From.uri}>;tag=${unique}" }
  EXT_UE_075:
    what: with another id in Event
    part: id
    header: Event
    value: message-summary;id=${unique}
    refusal: [4xx, 5xx]
    reading: The dialog exists, so any of them passes.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { "${header}": "${value}" }
      body: |
        Messages-Waiting: yes
  - expect: { response: "${refusal}" }
