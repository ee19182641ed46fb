title: A subscription ends with the reason deactivated${beside}
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
purpose: >
  The UE answers the NOTIFY, does not refresh the ended subscription, and should subscribe anew at
  once.
cases:
  EXT_UE_010: { beside: "", reason: deactivated, anew: resubscribes-after-deactivated }
  EXT_UE_069: { beside: " and retry-after", reason: deactivated;retry-after=3600, anew: retry-after-without-meaning }
steps:
  - use: { fragment: phone-terminated, with: { reason: "${reason}" }, requirement: terminated-ends-subscription }
  - tally: { request: SUBSCRIBE, dialog: new, for: 0, at_least: 1, requirement: "${anew}" }
