"""Readers of what an SBAS user records, and of the truths against which it is held."""

from overbound.core.formats.sbas.biases import CodeBias, read_code_biases
from overbound.core.formats.sbas.ionex import IonosphereMaps, read_ionex
from overbound.core.formats.sbas.messages import MessageFile, Tags, read_messages
from overbound.core.formats.sbas.observations import Observations, read_observations

__all__ = [
    "CodeBias",
    "IonosphereMaps",
    "MessageFile",
    "Observations",
    "Tags",
    "read_code_biases",
    "read_ionex",
    "read_messages",
    "read_observations",
]
