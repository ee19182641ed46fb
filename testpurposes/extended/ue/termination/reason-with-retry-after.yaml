title: A subscription ends with ${what}
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: retry-after-awaited
breaks: terminated-gives-reason
purpose: >
  The UE answers the NOTIFY, does not refresh the ended subscription, and should wait as long as
  retry-after says.
cases:
  EXT_UE_012: { what: the reason probation, state: terminated;reason=probation }
  EXT_UE_013: { what: the reason giveup, state: terminated;reason=giveup }
  EXT_UE_041: { what: an unknown reason, state: terminated;reason=x-unknown }
  EXT_UE_070: { what: retry-after and no reason, state: terminated }
steps:
  - use:
      fragment: phone-ended
      with: { state: "${state};retry-after=3600" }
      requirement: terminated-ends-subscription
  - silence: { request: SUBSCRIBE, dialog: new, for: "max(0, ${pixit.retry_timeout} - ${pixit.short_grant})" }
