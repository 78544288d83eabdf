"""Plays seeded random scenarios in which nobody is at fault, and fails if `check` has a finding on any."""
import json
import random
import subprocess
import sys


def scenario(seed):
    r = random.Random(seed)
    cameras = ["camera", "second"] if r.random() < 0.5 else ["camera"]
    lines = [f"camera {name}" for name in cameras] + ["host mac", "host pc", "0 reset", "+2s note start"]
    if r.random() < 0.7:
        lines += [f"+0 mac claim on {name}" for name in cameras]
    closed = False
    for _ in range(r.randint(2, 9)):
        wait = r.choice([0, 100, 1000, r.randint(0, 60000), r.randint(0, 300000), r.choice([5, 1200000])])
        on = f"on {r.choice(cameras)}"
        nodes = r.sample(["mac", "pc"] + cameras, 2 + len(cameras))
        video = f"mac stream video {r.choice('189ABCD')} {r.choice(['3.75', '7.5', '15', '30'])} {on}"
        starts = [] if closed else [video, f"mac stream audio {on}"] * 3
        action = r.choice(starts + [f"mac stop {r.choice(['', 'video', 'audio'])} {on}", "reset",
                                    "reset " + " ".join(nodes), "pc read Cur_V_Mode", "unplug",
                                    "iris open" if closed else "iris close"])
        lines.append(f"+{wait}us {action}")
        if action.startswith("iris"):
            closed = not closed
            lines.append("+1ms note reported")
        if action == "unplug":
            closed = False
            lines += ["+100ms plug boot 100ms", "+1300ms note back"]
    return "\n".join(lines + [f"+50ms mac stop on {name}" for name in cameras] + ["+1500ms end", ""])


def main(count):
    # In the last two, a reset swaps two cameras.
    for seed in [*range(count - 2), 218, 739]:
        with open("good.scenario", "w") as file:
            file.write(scenario(seed))
        subprocess.run(["isight-sim", "record", "good.scenario", "-o", "good.pcap"], check=True, capture_output=True)
        verdict = subprocess.run(["isight-replay", "check", "--json", "good.pcap"], capture_output=True)
        findings = json.loads(verdict.stdout)["findings"]
        if findings:
            sys.exit(f"seed {seed}: {findings}\n{scenario(seed)}")
    print(f"{count} scenarios with no finding")


main(int(sys.argv[1]))
