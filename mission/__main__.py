from mission.cli.app import main

main()
