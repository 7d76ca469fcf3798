"""The model of ends for a line that has imported no log of its own.

It is fitted to 1,257 interruptions of the Paris metro with an announced restart, from 2015 to
mid-2019. The times are those of RATP's public posts, as collected by the project
tianyikillua/ratpmetro. The French aliases are the causes in those posts; their grouping and the
English words are model-labelled. `python -m benchmarks.ends --default` fits it again.
"""

from turnback.solver.ends.model import EndModel, Lengths, TimesLeft, Typical

_SOURCE = "the Paris metro, 2015 to 2019 (RATP, via tianyikillua/ratpmetro)"

DEFAULT_END_MODEL = EndModel(
    without_estimate=Lengths(
        source=_SOURCE,
        incidents=1257,
        skew=0.459,
        tails=5.29,
        any_cause=Typical(minutes=15.2, spread=1.11),
        causes={
            "ill passenger": Typical(minutes=8.59, spread=0.865),
            "late engineering works": Typical(minutes=23.8, spread=0.935),
            "operating incident": Typical(minutes=11.2, spread=0.905),
            "passenger incident": Typical(minutes=11.2, spread=1.07),
            "person hit by a train": Typical(minutes=80.9, spread=0.781),
            "person on the track": Typical(minutes=7.83, spread=0.969),
            "power failure": Typical(minutes=23.9, spread=1.18),
            "security alert": Typical(minutes=25.9, spread=0.939),
            "signal failure": Typical(minutes=13.9, spread=0.889),
            "technical fault": Typical(minutes=15.1, spread=1.24),
            "track fault": Typical(minutes=14.2, spread=0.978),
            "train failure": Typical(minutes=14.9, spread=0.954),
            "unattended item": Typical(minutes=26.9, spread=0.844),
            "vandalism": Typical(minutes=9.53, spread=0.951),
        },
    ),
    with_estimate=TimesLeft(
        source=_SOURCE,
        incidents=1257,
        skew=0.327,
        tails=4.55,
        slope=0.447,
        ageing=0.228,
        shortest=2.53,
        longest=92.3,
        any_cause=Typical(minutes=17.4, spread=0.965),
        causes={
            "ill passenger": Typical(minutes=10.9, spread=0.847),
            "late engineering works": Typical(minutes=25.8, spread=0.909),
            "operating incident": Typical(minutes=15.1, spread=0.878),
            "passenger incident": Typical(minutes=15.3, spread=0.942),
            "person hit by a train": Typical(minutes=55.1, spread=0.63),
            "person on the track": Typical(minutes=12.1, spread=0.899),
            "power failure": Typical(minutes=21.4, spread=1.15),
            "security alert": Typical(minutes=22.0, spread=0.922),
            "signal failure": Typical(minutes=16.9, spread=0.814),
            "technical fault": Typical(minutes=18.2, spread=1.12),
            "track fault": Typical(minutes=18.5, spread=0.848),
            "train failure": Typical(minutes=18.4, spread=0.922),
            "unattended item": Typical(minutes=22.8, spread=0.845),
            "vandalism": Typical(minutes=14.7, spread=0.904),
        },
    ),
    aliases={
        "ill passenger": ("malaise voyageur", "ill", "sick", "unwell", "illness", "medical"),
        "late engineering works": (
            "fin tardive de chantier",
            "engineering works",
            "engineering work",
            "overrunning works",
        ),
        "operating incident": ("incident d'exploitation", "operational incident"),
        "passenger incident": (
            "incident voyageur",
            "customer incident",
            "disorderly",
            "passenger alarm",
        ),
        "person hit by a train": (
            "accident grave de personne",
            "accident grave de voyageur",
            "hit by train",
            "hit by a train",
            "struck by train",
            "struck by a train",
            "under train",
            "under a train",
            "person struck",
            "fatality",
        ),
        "person on the track": (
            "personnes sur les voies",
            "voyageur sur la voie",
            "person on track",
            "person on the tracks",
            "people on the track",
            "trespass",
            "trespasser",
            "trespassers",
        ),
        "power failure": ("panne électrique", "power", "traction current", "electrical"),
        "security alert": ("mesure de sécurité", "security", "police"),
        "signal failure": (
            "panne de signalisation",
            "signal",
            "signals",
            "signalling",
            "signaling",
            "track circuit",
        ),
        "technical fault": (
            "incident technique",
            "intervention des équipes techniques",
            "technical",
        ),
        "track fault": (
            "incident voie",
            "aiguillage bloqué",
            "track defect",
            "broken rail",
            "points",
            "switch failure",
        ),
        "train failure": (
            "train en panne",
            "panne de matériel",
            "failed train",
            "faulty train",
            "defective train",
            "train fault",
            "rolling stock",
        ),
        "unattended item": (
            "bagage oublié",
            "colis suspect",
            "unattended",
            "suspect package",
            "suspicious package",
            "suspicious item",
        ),
        "vandalism": ("acte de malveillance",),
    },
)
