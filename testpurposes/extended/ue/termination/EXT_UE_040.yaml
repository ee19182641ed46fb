id: EXT_UE_040
title: An expires beside terminated is ignored
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: terminated-expires-ignored
breaks: terminated-has-no-expires
purpose: >
  The UE takes the subscription for ended and does not refresh it, although the NOTIFY gives a time
  left.
steps:
  - use: { fragment: phone-terminated, with: { reason: "deactivated;expires=${pixit.short_grant}" } }
