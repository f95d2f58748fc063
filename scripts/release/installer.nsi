; The per-user installer. packages.py defines the names in capitals that are not defined here.

Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor ${COMPRESSOR}

!include LogicLib.nsh
!include MUI2.nsh

!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Portmend"
!define CLASSES "Software\Classes"
!define FILE_TYPE "Portmend.Project"
!define FAILED 2
!define STILL_RUNNING 3

Name "Portmend"
BrandingText "Portmend ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Portmend"
InstallDirRegKey HKCU "${LISTING}" "InstallLocation"
AllowSkipFiles off

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Portmend"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "FileDescription" "Portmend Setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "Portmend is installed for you alone, and needs no administrator and no internet.$\r$\n$\r$\nAn earlier version in this folder is replaced. Your projects and preferences are kept."
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOWED}.exe"
!define MUI_FINISHPAGE_TEXT "Portmend is in your Start menu. In its window, F1 opens the manual, which begins with a ten-minute tutorial."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "The program is removed. Your projects and preferences are kept."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; Windows lets nobody write to a program that is running. Nothing is touched until it has been closed.
!macro RequireClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}.exe"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}.exe" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Portmend is running. Save your work, close it, and choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${STILL_RUNNING}
      Quit
    ${EndIf}
  ${Loop}
!macroend

; Only what the installer wrote: the user may have saved projects in the same folder.
!macro RemoveProgram
  !insertmacro RequireClosed "${WINDOWED}"
  !insertmacro RequireClosed "${CONSOLE}"
  Delete "$INSTDIR\${WINDOWED}.exe"
  Delete "$INSTDIR\${CONSOLE}.exe"
  Delete "$INSTDIR\${NOTICES}"
  RMDir /r "$INSTDIR\${RUNTIME}"
!macroend

!macro AnnounceFileTypes
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  ClearErrors
  CreateDirectory "$INSTDIR"
  GetTempFileName $0 "$INSTDIR"
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "You may not write to $INSTDIR. Run the installer again, and choose a folder of your own." /SD IDOK
    SetErrorLevel ${FAILED}
    Quit
  ${EndIf}
  Delete $0

  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE_FILES}"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  SetOutPath "$DOCUMENTS" ; where the shortcuts start
  CreateDirectory "$SMPROGRAMS\Portmend"
  CreateShortcut "$SMPROGRAMS\Portmend\Portmend.lnk" "$INSTDIR\${WINDOWED}.exe"
  CreateShortcut "$SMPROGRAMS\Portmend\Portmend self-test.lnk" "$SYSDIR\cmd.exe" '/s /c ""$INSTDIR\${CONSOLE}.exe" selftest & pause"' "$INSTDIR\${CONSOLE}.exe"

  WriteRegStr HKCU "${CLASSES}\.portmend" "" "${FILE_TYPE}"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "Portmend project"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\${WINDOWED}.exe,0"
  WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"$INSTDIR\${WINDOWED}.exe" "%1"'
  !insertmacro AnnounceFileTypes

  WriteRegStr HKCU "${LISTING}" "DisplayName" "Portmend"
  WriteRegStr HKCU "${LISTING}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${LISTING}" "DisplayIcon" "$INSTDIR\${WINDOWED}.exe,0"
  WriteRegStr HKCU "${LISTING}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${LISTING}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${LISTING}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${LISTING}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" "NoModify" 1
  WriteRegDWORD HKCU "${LISTING}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR" ; only if it is empty

  ; The shortcuts and the file type may by now belong to a copy in another folder.
  ReadRegStr $0 HKCU "${LISTING}" "InstallLocation"
  ${If} $0 == $INSTDIR
    Delete "$SMPROGRAMS\Portmend\Portmend.lnk"
    Delete "$SMPROGRAMS\Portmend\Portmend self-test.lnk"
    RMDir "$SMPROGRAMS\Portmend"
    ReadRegStr $0 HKCU "${CLASSES}\.portmend" ""
    ${If} $0 == "${FILE_TYPE}"
      DeleteRegKey HKCU "${CLASSES}\.portmend"
    ${EndIf}
    DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
    DeleteRegKey HKCU "${LISTING}"
    !insertmacro AnnounceFileTypes
  ${EndIf}
SectionEnd
