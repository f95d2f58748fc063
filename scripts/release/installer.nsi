; The installer: for one user, or with /AllUsers for everyone.
; packages.py defines the names in capitals that are not defined here.

; NSIS for Windows comes with 32-bit stubs only, so the 64-bit registry and Program Files are asked for by name.
Target x86-unicode
RequestExecutionLevel user ; an analyst is never asked for an administrator's password
ManifestDPIAware true
SetCompressor ${COMPRESSOR}

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include x64.nsh

!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Portmend"
!define CLASSES "Software\Classes"
!define FILE_TYPE "Portmend.Project"
!define FAILED 2
!define STILL_RUNNING 3
!define NEEDS_ADMINISTRATOR 740 ; Windows' ERROR_ELEVATION_REQUIRED

Var ForEveryone
Var Audience

Name "Portmend"
BrandingText "Portmend ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "\Portmend" ; stands for "not chosen" until .onInit; Browse adds its last part to a chosen folder
AllowSkipFiles off

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Portmend"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "FileDescription" "Portmend Setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" ""

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_DIRECTORYPAGE_TEXT_TOP "$Audience$\r$\n$\r$\nAn earlier version in this folder is replaced. Your projects and preferences are kept."
!define MUI_FINISHPAGE_RUN "$INSTDIR\${WINDOWED}.exe"
!define MUI_FINISHPAGE_TEXT "Portmend is in your Start menu. In its window, F1 opens the manual, which begins with a ten-minute tutorial."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "The program is removed. Your projects and preferences are kept."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_PAGE_CUSTOMFUNCTION_SHOW OfferToRun
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

!macro Refuse CODE TEXT
  MessageBox MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel ${CODE}
  Quit
!macroend

; From here on, SHCTX is HKEY_LOCAL_MACHINE and $SMPROGRAMS is everyone's Start menu.
!macro ActForEveryone
  UserInfo::GetAccountType
  Pop $0
  ${If} $0 != "Admin"
    !insertmacro Refuse ${NEEDS_ADMINISTRATOR} "Only an administrator can change Portmend for all users. Start this program again with 'Run as administrator'."
  ${EndIf}
  StrCpy $ForEveryone 1
  SetShellVarContext all
!macroend

Function .onInit
  ${IfNot} ${RunningX64}
    !insertmacro Refuse ${FAILED} "Portmend needs 64-bit Windows."
  ${EndIf}
  SetRegView 64
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/AllUsers" $1
  ${If} ${Errors}
    StrCpy $Audience "Portmend is installed for you alone, and needs no administrator and no internet."
    StrCpy $1 "$LOCALAPPDATA\Programs\Portmend"
  ${Else}
    !insertmacro ActForEveryone
    StrCpy $Audience "Portmend is installed for all users of this computer, and needs no internet."
    StrCpy $1 "$PROGRAMFILES64\Portmend"
  ${EndIf}
  ${If} $INSTDIR == "\Portmend" ; no /D
    ReadRegStr $INSTDIR SHCTX "${LISTING}" "InstallLocation"
    ${If} $INSTDIR == ""
      StrCpy $INSTDIR $1
    ${EndIf}
  ${EndIf}
FunctionEnd

Function un.onInit
  SetRegView 64
  ReadRegStr $0 HKLM "${LISTING}" "InstallLocation"
  ${If} $0 == $INSTDIR
    !insertmacro ActForEveryone
  ${EndIf}
FunctionEnd

; Started from here, the window would run with the administrator's rights.
Function OfferToRun
  ${If} $ForEveryone == 1
    SendMessage $mui.FinishPage.Run ${BM_SETCHECK} ${BST_UNCHECKED} 0
    ShowWindow $mui.FinishPage.Run ${SW_HIDE}
  ${EndIf}
FunctionEnd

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
    !insertmacro Refuse ${FAILED} "You may not write to $INSTDIR. Run the installer again, and choose a folder of your own."
  ${EndIf}
  Delete $0

  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE_FILES}"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  ; $OUTDIR is where the shortcuts start.
  ${If} $ForEveryone == 1
    StrCpy $OUTDIR "%USERPROFILE%"
  ${Else}
    SetOutPath "$DOCUMENTS"
  ${EndIf}
  CreateDirectory "$SMPROGRAMS\Portmend"
  CreateShortcut "$SMPROGRAMS\Portmend\Portmend.lnk" "$INSTDIR\${WINDOWED}.exe"
  CreateShortcut "$SMPROGRAMS\Portmend\Portmend self-test.lnk" "$SYSDIR\cmd.exe" '/s /c ""$INSTDIR\${CONSOLE}.exe" selftest & pause"' "$INSTDIR\${CONSOLE}.exe"

  WriteRegStr SHCTX "${CLASSES}\.portmend" "" "${FILE_TYPE}"
  WriteRegStr SHCTX "${CLASSES}\${FILE_TYPE}" "" "Portmend project"
  WriteRegStr SHCTX "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "$INSTDIR\${WINDOWED}.exe,0"
  WriteRegStr SHCTX "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"$INSTDIR\${WINDOWED}.exe" "%1"'
  !insertmacro AnnounceFileTypes

  WriteRegStr SHCTX "${LISTING}" "DisplayName" "Portmend"
  WriteRegStr SHCTX "${LISTING}" "DisplayVersion" "${VERSION}"
  WriteRegStr SHCTX "${LISTING}" "DisplayIcon" "$INSTDIR\${WINDOWED}.exe,0"
  WriteRegStr SHCTX "${LISTING}" "InstallLocation" "$INSTDIR"
  WriteRegStr SHCTX "${LISTING}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr SHCTX "${LISTING}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD SHCTX "${LISTING}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD SHCTX "${LISTING}" "NoModify" 1
  WriteRegDWORD SHCTX "${LISTING}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR" ; only if it is empty

  ; The shortcuts and the file type may by now belong to a copy in another folder.
  ReadRegStr $0 SHCTX "${LISTING}" "InstallLocation"
  ${If} $0 == $INSTDIR
    Delete "$SMPROGRAMS\Portmend\Portmend.lnk"
    Delete "$SMPROGRAMS\Portmend\Portmend self-test.lnk"
    RMDir "$SMPROGRAMS\Portmend"
    ReadRegStr $0 SHCTX "${CLASSES}\.portmend" ""
    ${If} $0 == "${FILE_TYPE}"
      DeleteRegKey SHCTX "${CLASSES}\.portmend"
    ${EndIf}
    DeleteRegKey SHCTX "${CLASSES}\${FILE_TYPE}"
    DeleteRegKey SHCTX "${LISTING}"
    !insertmacro AnnounceFileTypes
  ${EndIf}
SectionEnd
