id: EXT_AS_001
title: A new video message is counted in its own class
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5]
select: [1.3/2, video]
purpose: >
  The NOTIFY for a new video message raises the Video-Message line by one.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: video-message }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Video-Message: { new: "${first.body.Video-Message.new} + 1" }
      reply: 200
