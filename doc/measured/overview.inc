.. |CRP error| replace:: 9e-14
.. |ward accepted| replace:: 100
.. |ward on time| replace:: 99.3
.. |ward ERDetect| replace:: 92.4
.. |saturated peaks| replace:: 83.3
.. |real decays| replace:: 12
.. |real decays accepted| replace:: 0
.. |real pulses| replace:: 120
.. |real pulses found| replace:: 117
.. |real pulses false| replace:: 2
.. |conditions| replace:: 152
.. |conditions good| replace:: 148
.. |held out| replace:: 51
.. |held out good| replace:: 51
.. |worst false| replace:: 20
.. |worst found| replace:: 70
.. |late markers| replace:: 59.4
.. |average reference| replace:: 95
.. |false waves| replace:: 6
.. |waves found| replace:: 100
.. |wave velocity| replace:: 2.01
.. |Campbell found| replace:: 20
.. |Campbell coverage| replace:: 51
.. |published velocity| replace:: 0.87
.. |false phase| replace:: 7.6
.. |phase found| replace:: 76
.. |false locking| replace:: 98
.. |false similarity| replace:: 6
.. |published similarity| replace:: 60
.. |similarity found| replace:: 53
.. |direction found| replace:: 22
.. |z-score edges| replace:: 98
.. |bursts found| replace:: 98
.. |false bursts| replace:: 0
.. |lag error| replace:: 2.15
.. |dose error| replace:: 1.9
.. |ratio coverage| replace:: 90
.. |delayed found| replace:: 64
.. |noise PCI| replace:: 139
.. |depth labels| replace:: 51
.. |false robust| replace:: 4
.. |false intercepts| replace:: 39
.. |false slopes| replace:: 8
.. |pooled coverage| replace:: 57.4
.. |right peaks| replace:: 92
.. |early small peaks| replace:: 71
.. |peak coverage| replace:: 78
.. |speed error| replace:: 4
.. |false trends| replace:: 7
.. |false hubs| replace:: 5.8
.. |plain hubs| replace:: 99.2
