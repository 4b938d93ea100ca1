"""Who speaks when, as sparse component analysis of spatial features.

A talker is not one place: people sway, lean and walk. So the dictionary is overcomplete, with many
atoms (poses), each owned by one person, and few of them active in a frame.

`_features` and `_voice` describe each frame, and `_atoms` clusters them. `_crowd` tells people who
take turns from sources that sound at once. `_people` scores whether two `_groups` of atoms are one
person, `_residual` finds those who are never alone, and `_count` settles who there is. `_activity`
then decodes every frame. `_stage` has the order.
"""

from scasep.diarize._frames import Recording
from scasep.diarize._stage import Conversation, Likeness, Poses, find_poses, who_speaks

__all__ = ["Conversation", "Likeness", "Poses", "Recording", "find_poses", "who_speaks"]
