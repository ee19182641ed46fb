# The notifier ends the subscription for a reason. The UE answers, and does not refresh it.
parameters: { reason: timeout }
steps:
  - use: { fragment: phone-ended, with: { state: "terminated;reason=${reason}" } }
