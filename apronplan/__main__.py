from apronplan.cli import main

main()
