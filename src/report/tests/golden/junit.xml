<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="mwi-ttf" tests="5" failures="1" errors="2" time="1.530">
    <testsuite name="mwi-ttf" tests="5" skipped="1" errors="2" failures="1" time="1.530" timestamp="2026-03-01T09:30:00">
        <properties>
            <property name="tool" value="mwi-ttf 0.1.0"/>
            <property name="iut" value="Example voicemail"/>
        </properties>
        <testcase name="LAB_001" classname="mwi-ttf.as" time="0.512">
            <system-out>fixed, was fail in the baseline
not observable: P-Charging-Vector is removed before Gm
warning[grant]: 7200 s are granted, but only 600 s were asked for (MUST, RFC 3265 3.1.1; frame 3, AS to Tester)</system-out>
        </testcase>
        <testcase name="LAB_002" classname="mwi-ttf.as" time="0.512">
            <failure message="Expires of the 200 is 7200, not at most 600" type="fail">fail[LAB_002]: Expires of the 200 is 7200, not at most 600
  --&gt; testpurposes/LAB_002.yaml:14:27
   |
14 |       headers: { Expires: 1..600 }
   |                           ^^^^^^
   |
   = expected: 1 to 600
   = received: 7200
   = clause: RFC 3265 3.1.1
   = purpose: The grant is no longer than asked
   = note: a notifier may shorten an expiry, never lengthen it
message: frame 3, AS to Tester (127.0.0.1:5070 to 127.0.0.1:5062 over UDP)
   |
 1 | SIP/2.0 200 OK
 2 | Via: SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK1
 3 | From: &lt;sip:user1@home1.net&gt;;tag=a
 4 | To: &lt;sip:user1@home1.net&gt;;tag=b
 5 | Call-ID: sample
 6 | CSeq: 1 SUBSCRIBE
 7 | Expires: 7200
   |          ^^^^
 8 | Content-Length: 0
   |

       Tester                       AS
  0.000 s | [deposit a voice-message]
  0.002 s |--- SUBSCRIBE -----------&gt;| Expires: 600
  0.502 s |--- SUBSCRIBE, again ----&gt;|
  0.510 s |&lt;-- 200 OK (SUBSCRIBE) ---| Expires: 7200  &lt;== fail
</failure>
            <system-out>known from the baseline
1000 runs: 999 pass, 1 fail; run 731 is shown
SUBSCRIBE to 2xx: p50 0.21 ms, p90 0.40 ms, p99 1.90 ms, max 508.00 ms
warning[grant]: 7200 s are granted, but only 600 s were asked for (MUST, RFC 3265 3.1.1; frame 3, AS to Tester)
--- 2026-03-01T09:30:00Z deposit a voice-message

--- 2026-03-01T09:30:00.002Z frame 1, Tester to AS (127.0.0.1:5062 to 127.0.0.1:5070 over UDP)
SUBSCRIBE sip:user1@home1.net SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK1
From: &lt;sip:user1@home1.net&gt;;tag=a
To: &lt;sip:user1@home1.net&gt;
Call-ID: sample
CSeq: 1 SUBSCRIBE
Event: message-summary
Expires: 600
Content-Length: 0

--- 2026-03-01T09:30:00.502Z frame 2, Tester to AS: SUBSCRIBE, again

--- 2026-03-01T09:30:00.51Z frame 3, AS to Tester (127.0.0.1:5070 to 127.0.0.1:5062 over UDP)
SIP/2.0 200 OK
Via: SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK1
From: &lt;sip:user1@home1.net&gt;;tag=a
To: &lt;sip:user1@home1.net&gt;;tag=b
Call-ID: sample
CSeq: 1 SUBSCRIBE
Expires: 7200
Content-Length: 0

</system-out>
        </testcase>
        <testcase name="LAB_003" classname="mwi-ttf.as" time="0.512">
            <error message="nobody listens at 127.0.0.1:5070" type="inconc">inconc[LAB_003]: nobody listens at 127.0.0.1:5070
</error>
            <system-out>known from the baseline
</system-out>
        </testcase>
        <testcase name="LAB_004" classname="mwi-ttf.as" time="0.512">
            <error message="nobody listens at 127.0.0.1:5070" type="inconc">inconc[LAB_004]: nobody listens at 127.0.0.1:5070
</error>
            <system-out>worse, was pass in the baseline
</system-out>
        </testcase>
        <testcase name="LAB_005" classname="mwi-ttf.as" time="0.512">
            <skipped message="PICS 1.3/3 is not supported"/>
        </testcase>
        <system-out>defect 1 [LAB_002], MUST: Expires of the 200 is 7200, not at most 600. It fails 1 test purpose: LAB_002
defect 2 [grant], MUST: 7200 s are granted, but only 600 s were asked for. It warns 2 times: LAB_001, LAB_002
the timers are not the standard ones</system-out>
    </testsuite>
</testsuites>
