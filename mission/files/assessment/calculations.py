"""Reading the stopping distances, harm rates and accident records of an assessment."""

from mission import units
from mission.files.assessment.fields import Fields
from mission.safety.assessment.harm import AccidentRecord, HarmRate
from mission.safety.assessment.stopping import Approach, Stopping

MOST_CHANNELS = 20


def stopping(fields: Fields) -> Stopping:
    fields.need("machine_speed", "opening", "gap")
    fields.need("hand_speed", "separation")
    fields.need("separation", "hand_speed")
    for key in ("opening", "gap", "workpiece"):
        fields.need(key, "machine_speed")
    time, machine, hand = fields.read("time", units.duration), None, None
    if "machine_speed" in fields:
        room = fields.length("opening") - fields.length("gap") - fields.length("workpiece")
        machine = Approach(time, fields.sizes("machine_speed", "speed"), room)
    if "hand_speed" in fields:
        hand = Approach(time, fields.sizes("hand_speed", "speed"), fields.length("separation"))
    if not (machine or hand):
        raise fields.error("time", 'needs a "machine_speed" or a "hand_speed". Add one, or both.')
    return Stopping(machine, hand)


def harm_rate(fields: Fields) -> HarmRate:
    fields.need("coverage", "channel")
    fields.need("channel", "coverage")
    count, hazard = 0, 0.0
    if "channel" in fields:
        channel = fields.inner("channel")
        count = channel.whole("count", 1, MOST_CHANNELS)
        interval = channel.read("check", units.duration)
        hazard = channel.rate("rate") * channel.share("dangerous", 1.0) * interval
    return HarmRate(
        event_rate=fields.rate("event_rate"),
        exposure=fields.share("exposure", 1.0),
        harm_share=fields.share("harm_share", 1.0),
        coverage=fields.share("coverage", 0.0),
        channels=count,
        channel_hazard=hazard,
        target=fields.rate("target") if "target" in fields else None,
    )


def accident_record(fields: Fields) -> AccidentRecord:
    for count, days in (("disabilities", "disability_days"), ("absences", "absence_days")):
        fields.need(days, count)
        if fields.number(count):
            fields.need(count, days)
    period = fields.read("period", units.duration) if "period" in fields else None
    if period is not None and period < units.HOUR:
        raise fields.error("period", 'is under an hour. Write the span of the record: "5 years".')
    return AccidentRecord(
        name=fields.entries["name"],
        period=period,
        deaths=fields.number("deaths"),
        disabilities=fields.number("disabilities"),
        disability_days=fields.number("disability_days"),
        absences=fields.number("absences"),
        absence_days=fields.number("absence_days"),
    )
