from pipegc_tools.cli import main

main()
