title: A subscription ends with the reason ${reason}
iut: ue
references: "${references}"
requirement: no-resubscribe-after-${reason}
select: "${select}"
purpose: >
  The UE answers the NOTIFY, does not refresh the ended subscription, and should not subscribe anew.
parameters:
  references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
  select: []
cases:
  EXT_UE_014: { reason: rejected }
  EXT_UE_015: { reason: noresource }
  # To RFC 3265 this is an unknown reason, after which a UE may subscribe again at once.
  EXT_UE_016: { reason: invariant, references: [RFC 6665 4.1.3], select: [events=rfc6665] }
steps:
  - use: { fragment: phone-terminated, with: { reason: "${reason}" }, requirement: terminated-ends-subscription }
  - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
